package array

import (
	"bytes"
	"errors"
	"io"
)

// CheckPresent refuses the stub that Git LFS leaves in place of a file that it has not fetched.
func CheckPresent(file io.ReaderAt) error {
	head := make([]byte, 256)
	_, _ = file.ReadAt(head, 0) // a stub is shorter, and other errors show later
	if bytes.HasPrefix(head, []byte("version https://")) && bytes.Contains(head, []byte("\noid sha256:")) {
		return errors.New("it is a Git LFS pointer, and not the file itself; fetch that with `git lfs pull`")
	}
	return nil
}
