package mmd

import (
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// layers lists the prefixes of each layer's files, from the bottom up.
var layers = [][]string{
	{"doc", "call", "errors", "kernels", "matrix", "numbers", "options", "result"},
	{"gram"},
	{"fit"},
	{"ladder"},
	{"stat", "stream", "compare", "gate", "reference", "monitor"},
}

func layerOf(t *testing.T, file string) int {
	prefix, _, _ := strings.Cut(strings.TrimSuffix(file, ".go"), "_")
	layer := slices.IndexFunc(layers, func(prefixes []string) bool { return slices.Contains(prefixes, prefix) })
	require.GreaterOrEqual(t, layer, 0, "%s belongs to no layer", file)
	return layer
}

func TestLayers(t *testing.T) {
	positions := token.NewFileSet()
	var files []*ast.File
	for _, name := range must(build.ImportDir(".", 0)).GoFiles {
		files = append(files, must(parser.ParseFile(positions, name, nil, 0)))
	}
	// Imports are left unresolved, since only the package's own names matter.
	info := types.Info{Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{}}
	pkg, _ := (&types.Config{Error: func(error) {}}).Check("mmd", positions, files, &info)
	fileOf := func(p token.Pos) string { return positions.Position(p).Filename }

	require.NotEmpty(t, info.Uses)
	for use, object := range info.Uses {
		if object.Pkg() == pkg && layerOf(t, fileOf(object.Pos())) > layerOf(t, fileOf(use.Pos())) {
			t.Errorf("%v uses %s, from the higher layer of %s", positions.Position(use.Pos()),
				use.Name, fileOf(object.Pos()))
		}
	}
	for _, object := range info.Defs {
		if name, ok := object.(*types.TypeName); ok {
			if named, ok := name.Type().(*types.Named); ok {
				homes := map[string]bool{}
				for method := range named.Methods() {
					homes[fileOf(method.Pos())] = true
				}
				assert.LessOrEqual(t, len(homes), 3, "%s has methods in %v", name.Name(),
					slices.Sorted(maps.Keys(homes)))
			}
		}
	}
}
