package mat

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/nrtx/nrtx/internal/array"
)

var errNoMATFile = errors.New("it is no MAT-file, or is cut short; from Octave, save a copy with -v7")

// version4Types are the types by their digit P of the decimal MOPT.
var version4Types = []array.Type{double, array.Float32, signed(4), signed(2), unsigned(2), unsigned(1)}

// parseVersion4 reads the format that instruments still write: plain matrices, one after another.
func parseVersion4(file *io.SectionReader) (variables []array.Variable, err error) {
	for at := int64(0); at < file.Size() || variables == nil; {
		var v array.Variable
		v, at, err = version4Matrix(file, at)
		if err != nil || len(variables) == array.MaxVariables {
			return nil, errNoMATFile
		}
		variables = append(variables, v)
	}
	return variables, nil
}

func version4Matrix(file *io.SectionReader, at int64) (v array.Variable, end int64, err error) {
	var h struct{ MOPT, Rows, Columns, Imaginary, NameBytes uint32 }
	const size = 20
	for machine, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if binary.Read(io.NewSectionReader(file, at, size), order, &h) != nil || int(h.MOPT/100) != 10*machine {
			continue
		}
		precision, form := int(h.MOPT/10%10), h.MOPT%10
		if precision >= len(version4Types) || h.Imaginary > 1 || h.NameBytes < 2 || h.NameBytes > maxText {
			continue
		}
		name, stored := make([]byte, h.NameBytes), version4Types[precision]
		stored.BigEndian = machine == 1
		err = array.ReadFull(file, name, at+size)
		v = array.Variable{
			Name: string(bytes.TrimRight(name, "\x00")), Shape: []int{int(h.Rows), int(h.Columns)},
			ColumnMajor: true, Complex: h.Imaginary == 1, Type: double,
		}
		values := array.Pair{Re: array.Packed(file, stored, at+size+int64(len(name)))}
		if v.Complex {
			values.Im = values.Re.Every(1, v.Count())
		}
		end = values.Re.Offset + v.Count()*int64(stored.Size)*int64(1+h.Imaginary)
		const numeric, text = 0, 1 // the other form is sparse
		switch {
		case err != nil || end > file.Size():
			return v, 0, errNoMATFile
		case form == numeric:
			v.Open = func() (array.Pair, error) { return values, nil }
		case form == text && v.Count() <= maxText:
			v.Text, err = version4Text(values, v.Count())
		}
		return v, end, err
	}
	return v, 0, errNoMATFile
}

func version4Text(values array.Pair, length int64) (string, error) {
	codes, text := make([]complex64, length), make([]byte, length)
	err := values.Read(codes, 0)
	for i, code := range codes {
		text[i] = byte(real(code))
	}
	return string(text), err
}
