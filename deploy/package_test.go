package deploy

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/internal/version"
	"github.com/nrtx/nrtx/scenario"
)

// scratch holds the package, and its contents in root/.
var scratch string

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "nrtx-deploy"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

var buildOnce = sync.OnceValues(func() (deb string, err error) {
	build := exec.Command("./build-deb", scratch)
	build.Env, build.Stderr = append(os.Environ(), "GOFLAGS=-trimpath=false -buildvcs=false"), os.Stderr // to use the build cache
	out, err := build.Output()
	if err != nil {
		return "", fmt.Errorf("build-deb: %w", err)
	}
	deb = strings.TrimSpace(string(out))
	return deb, exec.Command("dpkg-deb", "--raw-extract", deb, filepath.Join(scratch, "root")).Run()
})

func built(t *testing.T) (deb string) {
	t.Helper()
	reference.Tool(t, "dpkg-deb")
	deb, err := buildOnce()
	must(t, err)
	return deb
}

// packaged returns the path of a file as the package has it.
func packaged(t *testing.T, name string) string {
	t.Helper()
	built(t)
	return filepath.Join(scratch, "root", name)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

// succeed runs a program that must work, and returns all that it prints.
func succeed(t *testing.T, program string, args ...string) string {
	t.Helper()
	out, err := exec.Command(reference.Tool(t, program), args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", program, args, err, out)
	}
	return string(out)
}

// rewrite copies a file into a folder, with each old text of the pairs replaced by its new one.
func rewrite(t *testing.T, path, folder string, pairs ...string) string {
	t.Helper()
	text := read(t, path)
	for i := 0; i < len(pairs); i += 2 {
		if !strings.Contains(text, pairs[i]) {
			t.Fatalf("%s lacks %s", path, pairs[i])
		}
	}
	path = filepath.Join(folder, filepath.Base(path))
	must(t, os.WriteFile(path, []byte(strings.NewReplacer(pairs...).Replace(text)), 0o644))
	return path
}

func TestPackageContents(t *testing.T) {
	t.Parallel()
	listing := succeed(t, "dpkg-deb", "--contents", built(t))
	for _, file := range strings.Fields(`
		usr/bin/nrtx etc/nrtx/scenario.yaml etc/security/limits.d/nrtx.conf usr/lib/sysctl.d/60-nrtx.conf usr/lib/udev/rules.d/60-nrtx.rules
		usr/lib/systemd/system/nrtx.service usr/lib/systemd/system-preset/50-nrtx.preset
		usr/share/bash-completion/completions/nrtx usr/share/zsh/vendor-completions/_nrtx usr/share/fish/vendor_completions.d/nrtx.fish
		usr/share/man/man1/nrtx.1.gz usr/share/man/man1/nrtx-run.1.gz usr/share/man/man1/nrtx-doctor.1.gz
		usr/share/doc/nrtx/docs/service.md usr/share/doc/nrtx/docs/first-signal.md
		usr/share/nrtx/prometheus/prometheus.yml usr/share/nrtx/prometheus/rules.yml usr/share/nrtx/grafana/dashboard.json`) {
		if read(t, packaged(t, file)) == "" {
			t.Errorf("%s is empty", file)
		}
	}
	for line := range strings.Lines(listing) {
		if matched, _ := regexp.MatchString(`^(drwxr-xr-x|-rwxr-xr-x|-rw-r--r--) root/root `, line); !matched || strings.Contains(line, "nrtx-man.1") {
			t.Errorf("the package has %s", line) // a link could enable the unit
		}
	}
	if got := read(t, packaged(t, "DEBIAN/conffiles")); got != "/etc/nrtx/scenario.yaml\n/etc/security/limits.d/nrtx.conf\n" {
		t.Errorf("an upgrade keeps the edits of %q", got)
	}
	if page := succeed(t, "gzip", "-dc", packaged(t, "usr/share/man/man1/nrtx-run.1.gz")); !strings.Contains(page, "--metrics") {
		t.Errorf("the page of run lacks its flags:\n%s", page)
	}
	if depends := succeed(t, "dpkg-deb", "--field", built(t), "Depends"); strings.Contains(depends, "uhd") || strings.Contains(depends, "@") {
		t.Errorf("it depends on %s", depends)
	}
}

func TestInstallingTransmitsNothing(t *testing.T) {
	t.Parallel()
	starts := regexp.MustCompile(`(?m)^[^#]*?\b(enable|start|restart|preset|nrtx run)\b`)
	for _, script := range []string{"postinst", "prerm", "postrm"} {
		path := packaged(t, "DEBIAN/"+script)
		succeed(t, "sh", "-n", path)
		if found := starts.FindString(read(t, path)); found != "" {
			t.Errorf("%s has %s", script, found)
		}
	}
	s, err := scenario.Load(packaged(t, "etc/nrtx/scenario.yaml"))
	must(t, err)
	if s.Radio.Driver != scenario.Sim || len(s.Warnings) > 0 {
		t.Errorf("the example is for the radio %s, with the warnings %q", s.Radio.Driver, s.Warnings)
	}
}

// The package is built with no stamp from version control.
func TestThePackageHasTheProgramsVersion(t *testing.T) {
	field, err := exec.Command("dpkg-deb", "--field", built(t), "Version").Output()
	must(t, err)
	printed, err := exec.Command(packaged(t, "usr/bin/nrtx"), "--version").Output()
	must(t, err)
	if string(field) != version.Number+"\n" || string(printed) != "nrtx version "+string(field) {
		t.Errorf("the package says %q and the program %q; want %s", field, printed, version.Number)
	}
}
