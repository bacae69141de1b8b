package project

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
)

// manual returns the text of each page, by path.
func manual(t *testing.T) map[string]string {
	t.Helper()
	paths, err := filepath.Glob(root + "/docs/*.md")
	must(t, err)
	pages := map[string]string{}
	for _, path := range append(paths, root+"/README.md") {
		text, err := os.ReadFile(path)
		must(t, err)
		pages[path] = string(text)
	}
	return pages
}

var yamlBlock = regexp.MustCompile("(?ms)^```yaml\n(.*?)^```")

func TestTheManualsScenariosRender(t *testing.T) {
	rendered := 0
	for path, page := range manual(t) {
		for _, block := range yamlBlock.FindAllStringSubmatch(page, -1) {
			text := block[1]
			if !strings.Contains(text, "carriers:") {
				continue // a fragment
			}
			s, err := scenario.Read(path, strings.NewReader(text))
			if err != nil {
				t.Errorf("%v\nin\n%s", err, text)
				continue
			}
			r, err := baseband.NewRenderer(s.Signal)
			must(t, err)
			n := nr.Subframe(0)
			for n < nr.SubframesPerCycle && len(r.Block(n).Active) == 0 {
				n++
			}
			if rendered++; n == nr.SubframesPerCycle {
				t.Errorf("%s: this sends nothing:\n%s", path, text)
			}
		}
	}
	if rendered == 0 {
		t.Error("the manual has no scenario")
	}
}

var (
	link     = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	heading  = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInID  = regexp.MustCompile(`[^\pL\pN _-]`)
	testName = regexp.MustCompile("`((?:Test|Benchmark|Example)[A-Z]\\w*)`")
	goFile   = regexp.MustCompile("`([\\w/]+/\\w+\\.go)`")
)

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	for path, page := range manual(t) {
		for _, match := range link.FindAllStringSubmatch(page, -1) {
			target := path
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(path), match[1])
			}
			_, err := os.Stat(target)
			if err != nil || match[2] != "" && !hasHeading(t, target, match[2]) {
				t.Errorf("%s: %s leads nowhere", path, match[0])
			}
		}
	}
}

func hasHeading(t *testing.T, path, id string) bool {
	text, err := os.ReadFile(path)
	must(t, err)
	for _, match := range heading.FindAllStringSubmatch(string(text), -1) {
		if strings.ReplaceAll(notInID.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-") == id {
			return true
		}
	}
	return false
}

func TestTheManualNamesRealCodeAndTests(t *testing.T) {
	var tests strings.Builder
	must(t, filepath.WalkDir(root, func(path string, _ os.DirEntry, err error) error {
		if err == nil && strings.HasSuffix(path, "_test.go") {
			text, err := os.ReadFile(path)
			tests.Write(text)
			return err
		}
		return err
	}))
	for path, page := range manual(t) {
		for _, match := range testName.FindAllStringSubmatch(page, -1) {
			if !strings.Contains(tests.String(), "func "+match[1]+"(") {
				t.Errorf("%s: there is no %s", path, match[1])
			}
		}
		for _, match := range goFile.FindAllStringSubmatch(page, -1) {
			if _, err := os.Stat(filepath.Join(root, match[1])); err != nil {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
}

var (
	savedAs     = regexp.MustCompile("(?s)Save this as `([^`]+)`.*?```(?:yaml|csv|python)\n(.*?)```")
	commandLine = regexp.MustCompile(`(?m)^nrtx .*`)
	outsideFlag = regexp.MustCompile(`--radio (uhd|zmq):`)
	runOnlyFlag = regexp.MustCompile(`--(duration|metrics|scpi) \S+|--listen`)
	recording   = regexp.MustCompile(`^nrtx analyze (\S+)`)
)

// harmless returns a command of the manual in a form that opens no radio and soon ends, or "" if
// it has none: it then needs hardware, or a recording that only hardware would have made.
func harmless(line, folder string) string {
	if file := recording.FindStringSubmatch(line); file != nil {
		if _, err := os.Stat(filepath.Join(folder, file[1])); err != nil {
			return ""
		}
	}
	switch rest, isRun := strings.CutPrefix(line, "nrtx run"); {
	case isRun && outsideFlag.MatchString(line):
		return "nrtx check" + runOnlyFlag.ReplaceAllString(rest, "")
	case isRun:
		// The long lead keeps a capture whole on a busy host.
		return "nrtx run --duration 20ms --lead 1s" + runOnlyFlag.ReplaceAllString(rest, "")
	case outsideFlag.MatchString(line) && !strings.HasPrefix(line, "nrtx check"):
		return ""
	}
	return line
}

func TestTheManualsCommandsWork(t *testing.T) {
	bin := filepath.Dir(buildNRTX(t))
	usersOwn, _ := scenario.Preset("nru-uplink")
	for path, page := range manual(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			must(t, os.WriteFile(filepath.Join(folder, "my.yaml"), usersOwn, 0o600))
			for _, file := range savedAs.FindAllStringSubmatch(page, -1) {
				must(t, os.WriteFile(filepath.Join(folder, file[1]), []byte(file[2]), 0o600))
			}
			for _, line := range commandLine.FindAllString(commands(page), -1) {
				cmd := exec.Command("sh", "-c", harmless(line, folder))
				cmd.Dir, cmd.Env = folder, append(os.Environ(), "PATH="+bin+":"+os.Getenv("PATH"))
				if out, err := cmd.CombinedOutput(); err != nil {
					t.Errorf("%s: %v\n%s", line, err, out)
				}
			}
		})
	}
}

// commands returns the lines of a page's code blocks, without their indentation.
func commands(page string) string {
	var code strings.Builder
	inside := false
	for line := range strings.Lines(page) {
		if line = strings.TrimLeft(line, " "); strings.HasPrefix(line, "```") {
			inside = !inside
		} else if inside {
			code.WriteString(line)
		}
	}
	return code.String()
}
