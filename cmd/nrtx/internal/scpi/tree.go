package scpi

import (
	"slices"
	"strings"
)

// entry is a header, and what it does as a command and as a query. Either may be nil.
type entry struct {
	pattern string
	set     func(call) *queued
	query   func(call) (string, *queued)
	form    form
}

// form says which of the two takes a parameter.
type form int

const (
	setting  form = iota // the command
	event                // neither
	question             // the query
)

func (e *entry) parameters(isQuery bool) int {
	if isQuery && e.form == question || !isQuery && e.form == setting {
		return 1
	}
	return 0
}

var tree []entry

func init() { tree = slices.Concat(commonCommands, sourceCommands, fetchCommands) } // not at its declaration, since headers reads it

// headers lists the tree as SCPI manuals write it.
func headers(call) (string, *queued) {
	var list []string
	for _, e := range tree {
		header := strings.NewReplacer(":[", "[:", "#", "<n>").Replace(e.pattern)
		if e.set == nil {
			header += "?"
		}
		list = append(list, header)
	}
	return formatStrings(list), nil
}
