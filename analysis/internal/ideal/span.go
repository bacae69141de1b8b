package ideal

import (
	"cmp"
	"iter"
	"slices"

	"github.com/nrtx/nrtx/nr"
)

// Span is the samples from Start up to End.
type Span struct{ Start, End nr.Samples }

// Len returns the number of samples.
func (s Span) Len() nr.Samples { return s.End - s.Start }

// Meets reports whether two spans share a sample.
func (s Span) Meets(other Span) bool { return s.Start < other.End && other.Start < s.End }

// Within returns what two spans share. Its length is not positive if they do not meet.
func (s Span) Within(other Span) Span { return Span{max(s.Start, other.Start), min(s.End, other.End)} }

// Hull returns the shortest span that holds both.
func (s Span) Hull(other Span) Span { return Span{min(s.Start, other.Start), max(s.End, other.End)} }

// Widen adds some samples at each end.
func (s Span) Widen(by nr.Samples) Span { return Span{s.Start - by, s.End + by} }

// Cut yields equal parts, none longer than some samples.
func (s Span) Cut(longest nr.Samples) iter.Seq[Span] {
	return func(yield func(Span) bool) {
		count := (s.Len() + longest - 1) / longest
		for i := range count {
			if !yield(Span{s.Start + i*s.Len()/count, s.Start + (i+1)*s.Len()/count}) {
				return
			}
		}
	}
}

// Without returns what some holes leave of a span, in order. It sorts the holes.
func (s Span) Without(holes []Span) (rest []Span) {
	slices.SortFunc(holes, byStart)
	for _, hole := range append(holes, Span{s.End, s.End}) {
		if part := s.Within(Span{s.Start, hole.Start}); part.Len() > 0 {
			rest = append(rest, part)
		}
		s.Start = max(s.Start, hole.End)
	}
	return rest
}

// Join appends a span to some that start no later, and merges it with the last if the two touch.
func Join(spans []Span, s Span) []Span {
	if last := len(spans) - 1; last >= 0 && s.Start <= spans[last].End {
		spans[last] = spans[last].Hull(s)
		return spans
	}
	return append(spans, s)
}

func byStart(a, b Span) int { return cmp.Compare(a.Start, b.Start) }
