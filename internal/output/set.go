package output

import "github.com/nrtx/nrtx/nr"

// Content is a file and what fills it.
type Content struct {
	Path  string
	Param string  // if not empty, a path that cannot be used is an [nr.ParamError] of this
	Size  float64 // in bytes, about; 0 if it is small or not known
	Write func(*File) error
}

// Set is files that appear only once all of them are whole.
type Set struct {
	contents []Content
	files    []*File
}

// CreateAll starts the files, if there is room for them. Call [Set.Fill] next.
func CreateAll(contents ...Content) (*Set, error) {
	s, claimed := &Set{contents: contents}, space{}
	for _, c := range contents {
		file, err := Create(c.Path)
		if err == nil {
			s.files = append(s.files, file)
			err = claimed.claim(file, c.Size)
		}
		if err != nil && c.Param != "" {
			err = nr.Invalid(c.Param, "%v", err)
		}
		if err != nil {
			s.discard()
			return nil, err
		}
	}
	return s, nil
}

// Fill writes the files in order and puts them in place, or else removes them.
func (s *Set) Fill() error {
	defer s.discard()
	for i, c := range s.contents {
		if err := c.Write(s.files[i]); err != nil {
			return err
		}
	}
	for _, file := range s.files {
		if err := file.Commit(); err != nil {
			return err
		}
	}
	return nil
}

func (s *Set) discard() {
	for _, file := range s.files {
		file.Discard()
	}
}
