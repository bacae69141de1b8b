package recording

import (
	"bytes"
	"errors"
	"fmt"
	"os"

	"github.com/nrtx/nrtx/internal/output"
	"github.com/nrtx/nrtx/recording/internal/sigmf"
)

// metaRoom is set aside for the metadata before the samples can fill the disk. It holds
// maxOverflows captures.
const metaRoom = 160 << 10

// growingPair is the two files of a recording to be. It replaces any other of its name only once it
// has samples.
type growingPair struct {
	pendingData, pendingMeta *output.File
	dataPath, metaPath       string
	data, meta               *os.File // once they have their names
}

func createPair(path string) (f *growingPair, err error) {
	f = &growingPair{}
	var isSigMF bool
	f.dataPath, f.metaPath, isSigMF = sigmf.Paths(path)
	if !isSigMF {
		return nil, fmt.Errorf("a capture is SigMF, which keeps its rate, time and overflows; use %s", f.dataPath)
	}
	for _, path := range []string{f.dataPath, f.metaPath} {
		if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
			return nil, fmt.Errorf("%s is no plain file; use another name", path)
		}
	}
	if f.pendingData, err = output.Create(f.dataPath); err != nil {
		return nil, err
	}
	if f.pendingMeta, err = output.Create(f.metaPath); err != nil {
		f.pendingData.Discard()
		return nil, err
	}
	return f, nil
}

// begin gives the files their names. From here on they are a valid recording, even if the program
// is killed.
func (f *growingPair) begin(meta sigmf.Meta, samples []byte) (err error) {
	if _, err := f.pendingMeta.Write(padded(meta)); err != nil {
		return err
	}
	if _, err := f.pendingData.Write(samples); err != nil {
		return err
	}
	if err := f.pendingData.Commit(); err != nil {
		return err
	}
	if err := f.pendingMeta.Commit(); err != nil {
		return err
	}
	if f.data, err = os.OpenFile(f.dataPath, os.O_WRONLY|os.O_APPEND, 0); err != nil {
		return err
	}
	f.meta, err = os.OpenFile(f.metaPath, os.O_WRONLY, 0)
	return err
}

// describe rewrites the metadata in place, which needs no free space.
func (f *growingPair) describe(meta sigmf.Meta) error {
	_, err := f.meta.WriteAt(padded(meta), 0)
	return err
}

// close cuts off the padding, and whatever a failed write left after the samples. It removes a
// recording that got none.
func (f *growingPair) close(meta sigmf.Meta, dataBytes int64) error {
	f.pendingData.Discard()
	f.pendingMeta.Discard()
	if f.meta == nil {
		return nil
	}
	defer func() { f.meta = nil }()
	return errors.Join(f.data.Truncate(dataBytes), f.describe(meta), f.meta.Truncate(int64(len(encode(meta)))), finish(f.data), finish(f.meta))
}

func finish(file *os.File) error { return errors.Join(file.Sync(), file.Close()) }

func encode(meta sigmf.Meta) []byte {
	var text bytes.Buffer
	_ = meta.Write(&text) // a buffer takes anything, and the numbers are whole
	return text.Bytes()
}

func padded(meta sigmf.Meta) []byte {
	text := encode(meta)
	return append(text, bytes.Repeat([]byte(" "), max(metaRoom-len(text), 0))...)
}
