package document

import (
	"errors"
	"fmt"
	"strings"

	strict "go.yaml.in/yaml/v4"
)

// syntaxError is a fault in the YAML itself.
type syntaxError struct {
	line   int // 0 if it is not known
	reason string
}

func (e *syntaxError) Error() string { return e.reason }

func invalidYAML(line int, cause string) *syntaxError {
	return &syntaxError{line, "this is not valid YAML: " + cause + "; check the indentation, brackets and quotes"}
}

// explain finds the place of a fault that version 3 of the YAML library has met, and gives only as text.
// Version 4 has a type for it, but cannot do the reading: it refuses files that load, such as
// `{a: 1}# note`.
func explain(text string, failure error) *syntaxError {
	var err error
	for decoder := strict.NewDecoder(strings.NewReader(text)); err == nil; {
		err = decoder.Decode(new(strict.Node))
	}
	switch fault, found := errors.AsType[*strict.LoadError](err); {
	case !found:
		return invalidYAML(0, failure.Error())
	case fault.ContextMsg == "" || fault.ContextMark.Line == fault.Mark.Line:
		return invalidYAML(fault.Mark.Line, fault.Message)
	case fault.Stage == strict.ScannerStage: // it shows only at the end of a key or a string, whose start helps more
		return invalidYAML(fault.ContextMark.Line, fault.Message)
	default:
		return invalidYAML(fault.Mark.Line, fmt.Sprintf("%s %s that starts on line %d", fault.Message, fault.ContextMsg, fault.ContextMark.Line))
	}
}
