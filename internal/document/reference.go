package document

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
)

// row is a key, as a table of the manual gives it.
type row struct{ key, meaning, values, fallback string }

// table is the keys of one mapping, with those of the mappings inside it.
type table struct {
	title string
	rows  []row
}

// group is the rows that exactly the same variants of a union share.
type group struct {
	variants []string
	rows     []row
}

// Reference describes the struct that target points to in Markdown, from the tags that
// [Document.Decode] follows. The top level has a table, and so have each mapping in it and each
// variant of a [Union]. Keys that several variants share stand once.
func Reference(target any) string {
	var page strings.Builder
	root := reflect.TypeOf(target).Elem()
	top := table{title: "Top level"}
	var mappings, variants []table
	for _, f := range fieldsOf(root) {
		r, t := rowOf(f, ""), inner(f.Type)
		if union, isUnion := reflect.New(t).Interface().(Union); isUnion {
			var links []string
			for _, name := range union.Types() {
				variants = append(variants, table{name, rowsOf(reflect.TypeOf(union.Become(name)).Elem(), "", nil)})
				links = append(links, link("`"+name+"`", name))
			}
			r.values = "each has a `type`: " + strings.Join(links, ", ")
		} else if isMapping(t) {
			mappings = append(mappings, table{f.key, rowsOf(t, "", fieldsOf(root))})
			r.values = link("keys", f.key)
		}
		top.rows = append(top.rows, r)
	}
	for _, t := range append([]table{top}, mappings...) {
		writeTable(&page, "## "+t.title, "", t.rows)
	}
	groups := extractGroups(variants)
	if len(groups) > 0 && len(groups[0].variants) == len(variants) {
		writeTable(&page, "## Of every type", "", groups[0].rows)
		groups = groups[1:]
	}
	var shared []row
	for _, g := range groups {
		shared = append(shared, g.rows...)
	}
	writeTable(&page, "## "+sharedTitle, "", shared)
	for _, v := range variants {
		writeTable(&page, "## "+v.title, alsoTakes(v.title, groups), v.rows)
	}
	return page.String()
}

// inner returns what a pointer or a list holds.
func inner(t reflect.Type) reflect.Type {
	for !isScalar(t) && t.Kind() != reflect.Struct {
		t = t.Elem()
	}
	return t
}

func isMapping(t reflect.Type) bool { return !isScalar(t) && t != reflect.TypeFor[Selection]() }

// rowsOf lists the keys of a struct. Those that repeat a field of the top level take one row.
func rowsOf(t reflect.Type, prefix string, top []field) (rows []row) {
	var repeated []string
	for _, f := range fieldsOf(t) {
		if slices.ContainsFunc(top, func(other field) bool { return other.Tag == f.Tag }) {
			repeated = append(repeated, prefix+f.key)
			continue
		}
		rows = append(rows, rowOf(f, prefix))
		if isMapping(inner(f.Type)) {
			rows = append(rows, rowsOf(inner(f.Type), prefix+f.key+".", top)...)
		}
	}
	if repeated != nil {
		rows = append(rows, row{key: strings.Join(repeated, "`, `"), meaning: "as at the " + link("top level", "top level")})
	}
	return rows
}

// derivedDefault matches a doc tag whose last clause gives a default that follows from other keys.
var derivedDefault = regexp.MustCompile(`^(?:(.*); )?by default ([^;]*)$`)

func rowOf(f field, prefix string) row {
	r := row{key: prefix + f.key, meaning: f.Tag.Get("doc"), fallback: f.Tag.Get("default")}
	if f.Tag.Get("required") != "" {
		r.fallback = "required"
	}
	if parts := derivedDefault.FindStringSubmatch(r.meaning); parts != nil && r.fallback == "" {
		r.meaning, r.fallback = parts[1], parts[2]
	}
	switch words := f.Tag.Get("enum"); {
	case words != "":
		r.values = strings.Join(slices.DeleteFunc(firstSpellings(strings.Split(words, ",")), func(s string) bool { return s == "" }), ", ")
	case inner(f.Type).Kind() == reflect.Bool && f.Tag.Get("default") == "": // a default shows the form
		r.values = "true/false"
	default:
		r.values = strings.Replace(f.Tag.Get("range"), ",", "…", 1)
	}
	return r
}

// extractGroups takes the rows that variants share out of their tables. The widest group comes first.
func extractGroups(variants []table) (groups []*group) {
	owners := map[row][]string{}
	for _, v := range variants {
		for _, r := range v.rows {
			owners[r] = append(owners[r], v.title)
		}
	}
	for _, v := range variants {
		for _, r := range v.rows {
			if len(owners[r]) == 1 || owners[r][0] != v.title {
				continue
			}
			i := slices.IndexFunc(groups, func(g *group) bool { return slices.Equal(g.variants, owners[r]) })
			if i < 0 {
				i, groups = len(groups), append(groups, &group{variants: owners[r]})
			}
			groups[i].rows = append(groups[i].rows, r)
		}
	}
	const leastSaving = 3 // rows: less is not worth a link
	groups = slices.DeleteFunc(groups, func(g *group) bool { return len(g.rows)*(len(g.variants)-1) < leastSaving })
	slices.SortStableFunc(groups, func(a, b *group) int { return len(b.variants) - len(a.variants) })
	for i := range variants {
		variants[i].rows = slices.DeleteFunc(variants[i].rows, func(r row) bool {
			return slices.ContainsFunc(groups, func(g *group) bool { return slices.Contains(g.rows, r) })
		})
	}
	return groups
}

const sharedTitle = "Shared keys"

// alsoTakes names a variant's shared keys, without those inside another.
func alsoTakes(variant string, groups []*group) string {
	var keys []string
	for _, g := range groups {
		for _, r := range g.rows {
			if outer, _, _ := strings.Cut(r.key, "."); slices.Contains(g.variants, variant) {
				keys = append(keys, outer)
			}
		}
	}
	if keys == nil {
		return ""
	}
	return "\n" + link("Shared", sharedTitle) + ": `" + strings.Join(slices.Compact(keys), "`, `") + "`.\n"
}

func link(text, heading string) string {
	return fmt.Sprintf("[%s](#%s)", text, strings.ReplaceAll(strings.ToLower(heading), " ", "-"))
}

var cells = strings.NewReplacer("|", `\|`, "*", `\*`, "<", `\<`)

func writeTable(page *strings.Builder, heading, note string, rows []row) {
	fmt.Fprintf(page, "\n%s\n%s", heading, note)
	if len(rows) > 0 {
		page.WriteString("\n|Key|Meaning|Values|Default|\n|-|-|-|-|\n")
	}
	for _, r := range rows {
		fmt.Fprintf(page, "|`%s`|%s|%s|%s|\n", r.key, cells.Replace(r.meaning), r.values, cells.Replace(r.fallback))
	}
}
