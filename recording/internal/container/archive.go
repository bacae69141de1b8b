package container

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"
)

// maxMembers bounds the files of an archive.
const maxMembers = 1000

// Archive is the plain files of a tar archive, by name.
type Archive map[string]*io.SectionReader

// IsArchive reports whether a file is a tar archive, or is named as one and is nothing else.
func IsArchive(r Request) bool {
	const markAt, mark = 257, "ustar"
	head, ending := headOf(r.Data, headBytes), strings.ToLower(path.Ext(r.Name))
	if len(head) > markAt && strings.HasPrefix(string(head[markAt:]), mark) {
		return true
	}
	_, isOther := byContent(formats, head)
	return !isOther && (ending == ".sigmf" || ending == ".tar" && r.Format == "")
}

// ReadArchive finds where each plain file lies, without reading it.
func ReadArchive(archive *io.SectionReader) (Archive, error) {
	const longestName = 4096
	files := Archive{}
	list := tar.NewReader(archive)
	for range maxMembers + 1 {
		header, err := list.Next()
		if errors.Is(err, io.EOF) {
			return files, nil
		} else if err != nil {
			return nil, fmt.Errorf("it is no tar archive, or is cut short (%w); if it is compressed, unpack a copy", err)
		}
		if header.Typeflag == tar.TypeGNUSparse || header.PAXRecords["GNU.sparse.major"] != "" {
			return nil, errors.New("the archive holds a sparse file; unpack it with tar first")
		}
		start, err := archive.Seek(0, io.SeekCurrent)
		switch {
		case err != nil:
			return nil, err
		case len(header.Name) > longestName:
			return nil, fmt.Errorf("the archive holds a name of more than %d bytes", longestName)
		case header.Typeflag != tar.TypeReg || strings.HasPrefix(path.Base(header.Name), "._"): // macOS adds those
		case header.Size > archive.Size()-start:
			return nil, fmt.Errorf("the archive is cut short inside %.80q", header.Name)
		default:
			files[path.Clean(header.Name)] = io.NewSectionReader(archive, start, header.Size)
		}
	}
	return nil, fmt.Errorf("the archive holds more than %d files; unpack it with tar, and name one recording", maxMembers)
}
