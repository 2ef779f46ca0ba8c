package group

import (
	"slices"

	"github.com/martingale-mmd/mmd/internal/fault"
)

// Keys are the columns that name a row's group and its cluster.
type Keys struct{ Within, Cluster []int }

// Has reports whether a column is a key.
func (keys Keys) Has(column int) bool {
	return slices.Contains(keys.Within, column) || slices.Contains(keys.Cluster, column)
}

// Check returns an error if the keys do not suit a table of so many columns, or its other options.
func (keys Keys) Check(cols int, categorical []int, ordered bool) error {
	if ordered && len(keys.Cluster) > 0 {
		const format = "%v cannot go with %v, as its runs of rows are clusters already"
		return fault.Errorf(fault.ErrOption, format, fault.Ordered, fault.Cluster)
	}
	names := [...]fault.Option{"Categorical", fault.Within, fault.Cluster}
	roles := [...][]int{categorical, keys.Within, keys.Cluster}
	for i, columns := range roles {
		for _, k := range columns {
			if k < 0 || k >= cols {
				return fault.Errorf(fault.ErrOption, "%s has column %d, outside 0 to %d", names[i], k, cols-1)
			}
			for j, others := range roles[:i] {
				if slices.Contains(others, k) {
					const format = "%v is in both %s and %s, and may have only one role"
					return fault.Errorf(fault.ErrOption, format, fault.Column(k), names[j], names[i])
				}
			}
		}
	}
	for k := range cols {
		if !keys.Has(k) {
			return nil
		}
	}
	return fault.Errorf(fault.ErrOption, "%v and %v leave no column to test", fault.Within, fault.Cluster)
}
