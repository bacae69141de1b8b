package sigmf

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

// ReadArchive returns the metadata and the samples of the one recording in a tar archive.
func ReadArchive(archive *io.SectionReader) (Meta, *io.SectionReader, error) {
	files, err := members(archive)
	if err != nil {
		return Meta{}, nil, err
	}
	var metas []string
	for name := range files {
		// macOS adds a ._ file beside each real one.
		if strings.HasSuffix(name, MetaEnding) && !strings.HasPrefix(path.Base(name), "._") {
			metas = append(metas, name)
		}
	}
	if len(metas) == 0 {
		return Meta{}, nil, errors.New("the archive holds no " + MetaEnding + " file")
	} else if len(metas) > 1 {
		return Meta{}, nil, fmt.Errorf("the archive holds %d recordings; unpack it with tar, and name one", len(metas))
	}
	meta, err := ReadMeta(files[metas[0]])
	if err != nil {
		return Meta{}, nil, err
	}
	name, _, _ := Paths(metas[0])
	if other := path.Join(path.Dir(name), meta.Global.Dataset); files[name] == nil && meta.Global.Dataset != "" {
		name = other
	}
	if files[name] == nil {
		return Meta{}, nil, fmt.Errorf("the archive lacks %.80q, which holds the samples", name)
	}
	return meta, files[name], nil
}

// members finds where each plain file lies, without reading it.
func members(archive *io.SectionReader) (map[string]*io.SectionReader, error) {
	const longestName = 4096
	files := map[string]*io.SectionReader{}
	list := tar.NewReader(archive)
	for range maxMembers + 1 {
		header, err := list.Next()
		if errors.Is(err, io.EOF) {
			return files, nil
		} else if err != nil {
			return nil, fmt.Errorf("it is no tar archive, or is cut short (%w); if it is compressed, unpack it first", err)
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
		case header.Typeflag != tar.TypeReg:
		case header.Size > archive.Size()-start:
			return nil, fmt.Errorf("the archive is cut short inside %.80q", header.Name)
		default:
			files[path.Clean(header.Name)] = io.NewSectionReader(archive, start, header.Size)
		}
	}
	return nil, fmt.Errorf("the archive holds more than %d files; unpack it with tar, and name one recording", maxMembers)
}
