package facts

import (
	"fmt"
	"strings"
	"text/tabwriter"
)

// String lays the facts out for a terminal.
func (l List) String() string {
	var out strings.Builder
	l.write(&out, "")
	return out.String()
}

func (l List) write(out *strings.Builder, indent string) {
	columns := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	heading := func(text string) {
		_ = columns.Flush() // a strings.Builder cannot fail
		if indent == "" {
			out.WriteString("\n")
		}
		out.WriteString(indent + text + "\n")
	}
	for _, f := range l {
		switch value := f.value.(type) {
		case List:
			heading(f.label())
			value.write(out, indent+"  ")
		case sections:
			for _, section := range value {
				heading(section[0].text)
				section[1:].write(out, indent+"  ")
			}
		case table:
			if len(value) > 0 {
				heading(f.label())
				value.write(columns, indent+"  ")
				_ = columns.Flush()
			}
		case []string:
			if len(value) > 0 {
				heading(f.label())
				out.WriteString(indent + "  " + strings.Join(value, "\n  "+indent) + "\n")
			}
		default:
			fmt.Fprintf(columns, "%s%s\t%s\n", indent, f.label(), f.text)
		}
	}
	_ = columns.Flush()
}

func (t table) write(columns *tabwriter.Writer, indent string) {
	line := func(row List, cell func(Fact) string) {
		cells := make([]string, len(row))
		for i, f := range row {
			cells[i] = cell(f)
		}
		fmt.Fprintln(columns, indent+strings.Join(cells, "\t"))
	}
	line(t[0], Fact.label)
	for _, row := range t {
		line(row, func(f Fact) string { return f.text })
	}
}

// symbols are the names that the standard writes in its own way.
var symbols = map[string]string{
	"t_ext": "T_ext", "t_ta": "T_TA", "n_ta": "N_TA", "n_ta_offset": "N_TA,offset", "n_ta_adj": "N_TA,adj", "c": "C", "n_cs": "N_CS", "m_cs": "m_cs",
	"expected_t_ext": "expected T_ext", "k_ssb": "k_SSB", "n_t": "n_t", "n_ra": "n_RA", "ss_rsrp": "SS-RSRP", "point_a": "point A", "srsue": "srsUE",
}

const abbreviations = " aclr arfcn bwp cce cfo cp crb dci dmrs evm fft gscn harq id lo mcs mib papr pci pdcch pdsch plmn prach rb rnti rv scs sfn sib1 snr ssb tac tbs tdd uci "

func (f Fact) label() string {
	if symbol, special := symbols[f.name]; special {
		return symbol
	}
	words := strings.Split(f.name, "_")
	for i, word := range words {
		if strings.Contains(abbreviations, " "+word+" ") {
			words[i] = strings.ToUpper(word)
		}
	}
	return strings.Join(words, " ")
}
