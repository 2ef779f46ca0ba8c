package work

import (
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
)

const (
	otherMounts = "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n32 31 0:29 / /cg/cpu rw - cgroup cgroup rw,cpu\n"
	mountV2     = "30 22 0:26 / /cg rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
	mountV1     = "35 31 0:32 / /cg rw - cgroup cgroup rw,memory\n"
	unlimitedV1 = "9223372036854771712"
)

type contents = map[string]string

func fakeSystem(groups, mounts string, files contents) fstest.MapFS {
	tree := fstest.MapFS{
		"proc/self/cgroup":    {Data: []byte(groups + "\n")},
		"proc/self/mountinfo": {Data: []byte(otherMounts + mounts)},
	}
	for name, text := range files {
		tree[name] = &fstest.MapFile{Data: []byte(text + "\n")}
	}
	return tree
}

func withRoot(mount, root string) string { return strings.Replace(mount, " / ", " "+root+" ", 1) }

func TestCgroupLimits(t *testing.T) {
	const machine = 1000
	for _, c := range []struct {
		name, groups, mounts string
		files                contents
		swap, want           float64
	}{
		{"v2", "0::/a/b", mountV2, contents{"cg/a/b/memory.max": "300", "cg/a/memory.max": "400"}, 0, 300},
		{"v2 ancestor", "0::/a/b/c", mountV2, contents{"cg/a/b/c/memory.max": "max", "cg/a/memory.max": "200"}, 0, 200},
		{"v2 sibling and child", "0::/a", mountV2, contents{"cg/b/memory.max": "1", "cg/a/c/memory.max": "1"}, 0, machine},
		{"v2 max", "0::/a", mountV2, contents{
			"cg/a/memory.max":      "max",
			"cg/a/memory.swap.max": "max",
		}, 50, machine + 50},
		{"v2 above the machine", "0::/a", mountV2, contents{"cg/a/memory.max": "5000"}, 0, machine},
		{"v2 free swap", "0::/a", mountV2, contents{"cg/a/memory.max": "300"}, 50, 350},
		{"v2 no swap", "0::/a/b", mountV2, contents{"cg/a/b/memory.max": "300", "cg/a/memory.swap.max": "0"}, 50, 300},
		{"v2 swap above the machine", "0::/a", mountV2, contents{
			"cg/a/memory.max":      "300",
			"cg/a/memory.swap.max": "90",
		}, 50, 350},
		{"v2 namespace", "0::/", mountV2, contents{"cg/memory.max": "300"}, 0, 300},
		{"v2 nested in a namespace", "0::/a", mountV2, contents{"cg/memory.max": "300"}, 0, 300},
		{"v2 outside the namespace", "0::/../b", mountV2, contents{"cg/memory.max": "1", "cg/b/memory.max": "1"}, 0, machine},
		{"v2 mounted from outside", "0::/", withRoot(mountV2, "/../.."), contents{"cg/memory.max": "1"}, 0, machine},
		{"v2 odd names", "0::/a b/c:d", `1 2 0:3 /a\040b /c\040g rw - cgroup2 none rw`, contents{"c g/c:d/memory.max": "300"}, 0, 300},

		{"v1", "5:cpu:/b\n4:memory:/a", mountV1, contents{
			"cg/a/memory.limit_in_bytes": "300",
			"cg/b/memory.limit_in_bytes": "1",
		}, 0, 300},
		{"v1 unlimited", "4:memory:/a", mountV1, contents{"cg/a/memory.limit_in_bytes": unlimitedV1}, 0, machine},
		{"v1 ancestor", "4:memory:/a/b", mountV1, contents{
			"cg/a/b/memory.limit_in_bytes": unlimitedV1,
			"cg/a/memory.limit_in_bytes":   "200",
		}, 0, 200},
		{"v1 flat", "4:memory:/a/b", mountV1, contents{
			"cg/a/b/memory.limit_in_bytes": "300", "cg/a/b/memory.use_hierarchy": "0",
			"cg/a/memory.limit_in_bytes": "1", "cg/a/memory.use_hierarchy": "0",
		}, 0, 300},
		{"v1 swap", "4:memory:/a", mountV1, contents{
			"cg/a/memory.limit_in_bytes":       "300",
			"cg/a/memory.memsw.limit_in_bytes": "320",
		}, 50, 320},
		{"v1 container", "4:memory:/docker/x", withRoot(mountV1, "/docker/x"), contents{
			"cg/memory.limit_in_bytes":          "300",
			"cg/docker/x/memory.limit_in_bytes": "1",
		}, 0, 300},
		{"v1 another container", "4:memory:/docker/xy", withRoot(mountV1, "/docker/x"), contents{"cg/memory.limit_in_bytes": "1"}, 0, machine},
		{"v1 hidden ancestor", "4:memory:/", mountV1, contents{"cg/memory.stat": "rss 7\nhierarchical_memory_limit 200\ntotal_rss 7"}, 0, 200},
		{"v1 hidden swap", "4:memory:/", mountV1, contents{"cg/memory.stat": "hierarchical_memory_limit 200\nhierarchical_memsw_limit 210"}, 50, 210},
		{"v1 joint controllers", "4:blkio,memory:/a", "1 2 0:3 / /cg rw - cgroup cgroup rw,blkio,memory", contents{"cg/a/memory.limit_in_bytes": "300"}, 0, 300},
		{"hybrid", "4:memory:/a\n0::/b", mountV1 + "1 2 0:3 / /v2 rw - cgroup2 none rw", contents{
			"cg/a/memory.limit_in_bytes": "300",
			"v2/a/memory.max":            "1",
		}, 0, 300},

		{"no limit files", "0::/a", mountV2, nil, 0, machine},
		{"not mounted", "0::/a", "", contents{"cg/a/memory.max": "1"}, 0, machine},
		{"bad limits", "0::/a/b", mountV2, contents{
			"cg/a/b/memory.max": "",
			"cg/a/memory.max":   "-1",
			"cg/memory.max":     "300",
		}, 0, 300},
		{"bad lines", "?\n0:\n0::/a", " - \n1 2 - cgroup2\n" + mountV2, contents{"cg/a/memory.max": "300"}, 0, 300},
	} {
		assert.Equal(t, c.want, withinCgroups(fakeSystem(c.groups, c.mounts, c.files), machine, c.swap), c.name)
	}
	assert.EqualValues(t, machine+50, withinCgroups(fstest.MapFS{}, machine, 50), "no /proc")
}

func TestMustFitFollowsTheCgroup(t *testing.T) {
	defer func(files fs.FS) { systemFiles = files }(systemFiles)
	fits := func(limit string) error {
		systemFiles = fakeSystem("0::/", mountV2, contents{"cg/memory.max": limit, "cg/memory.swap.max": "0"})
		return Catch(func() { MustFit(100e6) })
	}
	assert.ErrorIs(t, fits("64000000"), ErrTooLarge)
	assert.NoError(t, fits("128000000"))
}
