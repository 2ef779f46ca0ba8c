package work

import (
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

// systemFiles is the root of the file system. Only tests change it.
var systemFiles = os.DirFS("/")

// memoryLimit returns the most bytes that the process could hold. By default Linux
// refuses any one request for more than the machine has, and it kills a process that
// outgrows its cgroup. Nothing is cached, since a container can be resized.
func memoryLimit() float64 {
	memory := math.Inf(1)
	swap := math.Inf(1)
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) == nil && info.Totalram != 0 {
		unit := float64(max(info.Unit, 1))
		memory = float64(info.Totalram) * unit
		swap = float64(info.Totalswap) * unit
	}
	return withinCgroups(systemFiles, memory, swap)
}

// withinCgroups returns how much of a machine's memory and swap the process may use.
// What cannot be read sets no limit.
func withinCgroups(files fs.FS, memory, swap float64) float64 {
	read := func(dir, name string) string {
		text, _ := fs.ReadFile(files, path.Join(dir, name))
		return strings.TrimSuffix(string(text), "\n")
	}
	both := math.Inf(1)
	groups := read("proc/self", "cgroup")
	for line := range strings.SplitSeq(read("proc/self", "mountinfo"), "\n") {
		mount, ok := parseCgroupMount(line)
		if !ok {
			continue
		}
		for i, dir := range mount.lineage(groups) {
			if mount.v2 {
				memory = min(memory, parseLimit(read(dir, "memory.max")))
				swap = min(swap, parseLimit(read(dir, "memory.swap.max")))
				continue
			}
			if i > 0 && read(dir, "memory.use_hierarchy") == "0" {
				break // its limit is not on its children
			}
			// The statistics also know of ancestors that a container cannot see.
			stat := read(dir, "memory.stat")
			memory = min(memory, parseLimit(read(dir, "memory.limit_in_bytes")))
			memory = min(memory, limitIn(stat, "hierarchical_memory_limit"))
			both = min(both, parseLimit(read(dir, "memory.memsw.limit_in_bytes")))
			both = min(both, limitIn(stat, "hierarchical_memsw_limit"))
		}
	}
	return min(memory+swap, both)
}

// parseLimit reads a number of bytes. It takes "max", like anything else that is not a number, for
// no limit.
func parseLimit(text string) float64 {
	bytes, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return math.Inf(1)
	}
	return float64(bytes)
}

func limitIn(stat, key string) float64 {
	_, rest, _ := strings.Cut(stat, key+" ")
	value, _, _ := strings.Cut(rest, "\n")
	return parseLimit(value)
}

// A cgroupMount shows the group named root, and those below it, at a directory. In a
// container that is often the container's own group.
type cgroupMount struct {
	root, dir string
	v2        bool
}

var mountEscapes = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)

// parseCgroupMount reads a line of mountinfo, and reports whether the mount can limit memory. Such
// a line is "35 31 0:32 /root /dir rw shared:9 - cgroup source rw,memory".
func parseCgroupMount(line string) (m cgroupMount, ok bool) {
	before, after, _ := strings.Cut(line, " - ")
	place := strings.Split(before, " ")
	system := strings.Split(after, " ")
	if len(place) < 5 || len(system) < 3 {
		return m, false
	}
	m = cgroupMount{
		root: mountEscapes.Replace(place[3]),
		dir:  mountEscapes.Replace(place[4]),
		v2:   system[0] == "cgroup2",
	}
	return m, m.v2 || (system[0] == "cgroup" && listsMemory(system[2]))
}

func listsMemory(list string) bool { return slices.Contains(strings.Split(list, ","), "memory") }

// lineage returns the directory of the process's group, and then those of the ancestors
// that the mount shows. groups has a line of id:controllers:name for each hierarchy.
func (m cgroupMount) lineage(groups string) (dirs []string) {
	for line := range strings.SplitSeq(groups, "\n") {
		fields := strings.SplitN(line, ":", 3)
		if len(fields) < 3 || (m.v2 && fields[0] != "0") || (!m.v2 && !listsMemory(fields[1])) {
			continue
		}
		below, ok := strings.CutPrefix(fields[2]+"/", strings.TrimSuffix(m.root, "/")+"/")
		// A group outside the process's namespace has ".." in its name.
		if !ok || slices.Contains(strings.Split(below, "/"), "..") {
			return nil
		}
		for group := path.Join("/", below); ; group = path.Dir(group) {
			dirs = append(dirs, path.Join(".", m.dir, group))
			if group == "/" {
				return dirs
			}
		}
	}
	return nil
}
