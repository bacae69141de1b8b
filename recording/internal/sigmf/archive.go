package sigmf

import (
	"errors"
	"fmt"
	"io"
	"path"
	"strings"
)

// InArchive returns the metadata and the samples of the one recording among the files of an archive.
func InArchive(files map[string]*io.SectionReader) (Meta, *io.SectionReader, error) {
	var metas []string
	for name := range files {
		if strings.HasSuffix(name, MetaEnding) {
			metas = append(metas, name)
		}
	}
	if len(metas) == 0 {
		return Meta{}, nil, errors.New("the archive holds no " + MetaEnding + " file, nor the XML of an R&S .iq.tar")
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
