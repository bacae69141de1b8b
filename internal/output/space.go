package output

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// space is the bytes that a set of files will take on each disk.
type space map[unix.Fsid]float64

// claim refuses a size that the file's disk has no room for. A file that it replaces stays
// until the end, and so frees nothing.
func (s space) claim(f *File, size float64) error {
	var disk unix.Statfs_t
	if f.pending == nil || unix.Fstatfs(int(f.Fd()), &disk) != nil || disk.Blocks == 0 { // some network disks tell nothing
		return nil
	}
	blocks := disk.Bavail
	if os.Geteuid() == 0 {
		blocks = disk.Bfree // with the reserve
	}
	free := float64(blocks)*float64(disk.Bsize) - s[disk.Fsid]
	s[disk.Fsid] += size
	if size > free {
		return fmt.Errorf("%s would take %s, and its disk has %s free; write less, or to another disk", f.path, inBytes(size), inBytes(free))
	}
	return nil
}

func inBytes(size float64) string {
	units := []string{"bytes", "kB", "MB", "GB", "TB", "PB", "EB"}
	for len(units) > 1 && size >= 999.5 {
		size, units = size/1000, units[1:]
	}
	return fmt.Sprintf("%.3g %s", size, units[0])
}
