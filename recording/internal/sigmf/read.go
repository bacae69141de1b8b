package sigmf

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Limits of the metadata that we read.
const (
	MaxMetaBytes = 8 << 20
	MaxCaptures  = 50_000
	maxCount     = 1 << 53 // keeps sums far from overflow, and is exact in a float64
)

// Count is an index or a size. Some tools write it as 1000.0 or 1e3.
type Count int64

// UnmarshalJSON accepts any way to write a whole number that is not negative.
func (c *Count) UnmarshalJSON(text []byte) error {
	if string(text) == "null" {
		return nil
	}
	// A global index may count from the epoch, beyond what a float64 holds.
	if n, err := strconv.ParseInt(string(text), 10, 64); err == nil && n >= 0 {
		*c = Count(n)
		return nil
	}
	v, err := strconv.ParseFloat(string(text), 64)
	if err != nil || v < 0 || v > maxCount || v != math.Trunc(v) {
		return &json.UnmarshalTypeError{Value: fmt.Sprintf("%.24q", text), Type: reflect.TypeFor[Count]()}
	}
	*c = Count(v)
	return nil
}

// ReadMeta reads what it takes to find the samples. The rest may be of any type.
func ReadMeta(r io.Reader) (Meta, error) {
	decoded := transform.NewReader(r, unicode.BOMOverride(transform.Nop))
	text, err := io.ReadAll(io.LimitReader(decoded, MaxMetaBytes+1))
	if err != nil {
		return Meta{}, err
	}
	if len(text) > MaxMetaBytes {
		return Meta{}, fmt.Errorf("the metadata is larger than %d MiB, which is the limit; name a copy without the annotations", MaxMetaBytes>>20)
	}
	var file struct {
		Global struct {
			Global
			Extensions  ignored `json:"core:extensions"` // an object in early versions, and now a list
			Version     ignored `json:"core:version"`
			Description ignored `json:"core:description"`
			Recorder    ignored `json:"core:recorder"`
			Hardware    ignored `json:"core:hw"`
		} `json:"global"`
		Captures captures `json:"captures"`
	}
	if err := json.Unmarshal(text, &file); err != nil {
		return Meta{}, explain(err, text)
	}
	return Meta{Global: file.Global.Global, Captures: file.Captures}, nil
}

// ignored takes any value, and keeps nothing.
type ignored struct{}

func (*ignored) UnmarshalJSON([]byte) error { return nil }

// captures is a list that refuses to grow past MaxCaptures.
type captures []Capture

func (c *captures) UnmarshalJSON(text []byte) error {
	list := json.NewDecoder(bytes.NewReader(text))
	if open, err := list.Token(); err != nil || open != nil && open != json.Delim('[') {
		return errors.New("captures is not a list")
	}
	for list.More() {
		if len(*c) == MaxCaptures {
			return fmt.Errorf("there are more than %d captures, which is the limit", MaxCaptures)
		}
		var one struct {
			Capture
			Datetime ignored `json:"core:datetime"`
		}
		if err := list.Decode(&one); err != nil {
			return err
		}
		*c = append(*c, one.Capture)
	}
	return nil
}

// explain puts the decoder's errors in the terms of the file.
func explain(err error, text []byte) error {
	if syntax := (*json.SyntaxError)(nil); errors.As(err, &syntax) {
		return fmt.Errorf("line %d of the metadata is not JSON: %w", 1+bytes.Count(text[:syntax.Offset], []byte("\n")), err)
	}
	wrong := (*json.UnmarshalTypeError)(nil)
	if !errors.As(err, &wrong) {
		return err
	}
	want := map[reflect.Kind]string{
		reflect.Int64: "a whole number, 0 or more", reflect.Float64: "a number",
		reflect.String: "a string", reflect.Bool: "true or false", reflect.Struct: "an object",
	}[wrong.Type.Kind()]
	place := "the metadata"
	if wrong.Field != "" {
		place = wrong.Field[strings.LastIndexByte(wrong.Field, '.')+1:]
	}
	return fmt.Errorf("%s must be %s, but is %.40s", place, want, wrong.Value)
}
