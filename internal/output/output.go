// Package output writes files that appear whole or not at all.
package output

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/google/renameio/v2"
)

// File is an output that takes its name only when it is committed. A device or a pipe, which
// cannot be replaced, is written directly.
type File struct {
	*os.File
	path    string
	pending *renameio.PendingFile
}

// Create starts a file. Call [File.Discard] when done, even after [File.Commit].
func Create(path string) (*File, error) {
	target := path
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		target = resolved
	}
	f := &File{path: path}
	info, err := os.Stat(path)
	if err == nil {
		// Opening it also refuses a folder, or a file that is protected against writing.
		if f.File, err = os.OpenFile(path, os.O_WRONLY, 0); err != nil || !info.Mode().IsRegular() {
			return f, f.explain(err)
		}
		f.Close()
	}
	f.pending, err = renameio.NewPendingFile(target,
		renameio.WithTempDir(filepath.Dir(target)), renameio.WithPermissions(0o666), renameio.WithExistingPermissions())
	if err != nil {
		return nil, f.explain(err)
	}
	f.File = f.pending.File
	return f, nil
}

// Write names the file in its errors, and not the temporary one.
func (f *File) Write(p []byte) (int, error) {
	n, err := f.File.Write(p)
	return n, f.explain(err)
}

// WriteAt is like [File.Write] in that.
func (f *File) WriteAt(p []byte, offset int64) (int, error) {
	n, err := f.File.WriteAt(p, offset)
	return n, f.explain(err)
}

// Commit puts the file in place.
func (f *File) Commit() error {
	if f.pending == nil {
		return nil
	}
	return f.explain(f.pending.CloseAtomicallyReplace())
}

// Discard removes what was not committed.
func (f *File) Discard() {
	if f.pending == nil {
		f.Close()
		return
	}
	_ = f.pending.Cleanup() // there is nothing more to try
}

func (f *File) explain(err error) error {
	if err == nil {
		return nil
	}
	if cause := (*fs.PathError)(nil); errors.As(err, &cause) {
		err = cause.Err
	}
	return fmt.Errorf("cannot write %s: %w", f.path, err)
}
