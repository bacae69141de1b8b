package output

// Content is a file and what fills it.
type Content struct {
	Path  string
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
	s := &Set{contents: contents}
	for _, c := range contents {
		file, err := Create(c.Path)
		if err != nil {
			s.discard()
			return nil, err
		}
		s.files = append(s.files, file)
		if err := file.checkSpace(c.Size); err != nil {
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
