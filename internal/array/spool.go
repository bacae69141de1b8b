package array

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
)

// MaxUnpacked bounds what is unpacked from one file, in bytes.
const MaxUnpacked = 1 << 30

// headBytes of compressed data are unpacked to memory: enough for a header or a scalar.
const headBytes = 1 << 10

// Spool is a temporary file with no name, for numbers that cannot be read where they lie. Memory
// then does not grow with a compressed file. The zero value is empty, and ready.
type Spool struct {
	file           *os.File
	size, unpacked int64
}

// Close frees the space.
func (s *Spool) Close() {
	if s.file != nil {
		s.file.Close()
	}
}

// Add stores what fill writes.
func (s *Spool) Add(fill func(io.Writer) error) (*io.SectionReader, error) {
	if s.file == nil {
		file, err := os.CreateTemp("", "nrtx")
		if err != nil {
			return nil, noRoom(err)
		}
		s.file = file
		_ = os.Remove(file.Name()) // it stays while it is open
	}
	start := s.size
	w := bufio.NewWriterSize((*spoolWriter)(s), 1<<16)
	if err := fill(w); err != nil {
		return nil, err
	}
	if err := w.Flush(); err != nil {
		return nil, err
	}
	return io.NewSectionReader(s.file, start, s.size-start), nil
}

type spoolWriter Spool

func (s *spoolWriter) Write(p []byte) (int, error) {
	n, err := s.file.Write(p)
	s.size += int64(n)
	if err != nil {
		return n, noRoom(err)
	}
	return n, nil
}

func noRoom(err error) error {
	return fmt.Errorf("reading it takes a temporary file (%w); set TMPDIR to a folder with room", err)
}

// Unpack returns compressed data that claims a size. Only a read beyond its head unpacks it all,
// or is refused at once for the limit. open starts it anew each time.
func (s *Spool) Unpack(size int64, open func() (io.ReadCloser, error)) *io.SectionReader {
	return io.NewSectionReader(&packed{
		head: sync.OnceValues(func() ([]byte, error) {
			r, err := open()
			if err != nil {
				return nil, damaged(err)
			}
			defer r.Close()
			return io.ReadAll(io.LimitReader(checked{r}, headBytes))
		}),
		whole: sync.OnceValues(func() (*io.SectionReader, error) { return s.unpack(size, open) }),
	}, 0, size)
}

func (s *Spool) unpack(size int64, open func() (io.ReadCloser, error)) (*io.SectionReader, error) {
	if size > MaxUnpacked-s.unpacked {
		return nil, fmt.Errorf("it unpacks to more than the limit of %d GiB; save a copy without compression: with -v6 in MATLAB, or numpy.savez", MaxUnpacked>>30)
	}
	s.unpacked += size
	r, err := open()
	if err != nil {
		return nil, damaged(err)
	}
	defer r.Close()
	return s.Add(func(w io.Writer) error {
		const padding = 8 // asking for more than there is reaches the checksum
		_, err := io.Copy(w, io.LimitReader(checked{r}, size+padding))
		return err
	})
}

type packed struct {
	head  func() ([]byte, error)
	whole func() (*io.SectionReader, error)
}

func (p *packed) ReadAt(b []byte, offset int64) (int, error) {
	head, err := p.head()
	if err != nil {
		return 0, err
	}
	if offset+int64(len(b)) <= int64(len(head)) {
		return copy(b, head[offset:]), nil
	}
	whole, err := p.whole()
	if err != nil {
		return 0, err
	}
	return whole.ReadAt(b, offset)
}

// checked tells the errors of unpacking from those of storing.
type checked struct{ io.Reader }

func (c checked) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(err)
	}
	return n, err
}

func damaged(err error) error { return fmt.Errorf("its compressed data cannot be unpacked: %w", err) }
