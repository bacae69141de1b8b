package deploy

import (
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/nrtx/nrtx/internal/test/reference"
)

type rule struct{ Alert, Expr string }

func rules(t *testing.T) (all []rule) {
	var file struct{ Groups []struct{ Rules []rule } }
	must(t, yaml.Unmarshal([]byte(read(t, "prometheus/rules.yml")), &file))
	for _, group := range file.Groups {
		all = append(all, group.Rules...)
	}
	if len(all) == 0 {
		t.Fatal("there are no rules")
	}
	return all
}

func TestPromtoolAcceptsTheRules(t *testing.T) {
	t.Parallel()
	succeed(t, "promtool", "check", "config", "prometheus/prometheus.yml")
	succeed(t, "promtool", "test", "rules", "prometheus/rules_test.yml")
	tests, manual := read(t, "prometheus/rules_test.yml"), read(t, "../docs/service.md")
	for _, r := range rules(t) {
		if !strings.Contains(tests, "alertname: "+r.Alert+"\n") || !strings.Contains(manual, "`"+r.Alert+"`") {
			t.Errorf("%s lacks a unit test, or a row in the manual", r.Alert)
		}
	}
}

// queries returns those of the dashboard as Grafana would fill them in, and the series that each alert tests.
func queries(t *testing.T, instance string) (all []string) {
	var dashboard struct {
		Templating struct {
			List []struct{ Type, Query string }
		}
		Panels []struct{ Targets []struct{ Expr string } }
	}
	must(t, json.Unmarshal([]byte(read(t, "grafana/dashboard.json")), &dashboard))
	variables := strings.NewReplacer("$instance", instance, "$__rate_interval", "1m")
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			all = append(all, variables.Replace(target.Expr))
		}
	}
	if len(all) == 0 {
		t.Fatal("the dashboard has no query")
	}
	for _, variable := range dashboard.Templating.List {
		if variable.Type == "query" {
			all = append(all, regexp.MustCompile(`^label_values\((\w+), (\w+)\)$`).ReplaceAllString(variable.Query, `$1{$2!=""}`))
		}
	}
	for _, r := range rules(t) {
		all = append(all, regexp.MustCompile(` (==|>|<) [\d.]+$`).ReplaceAllString(r.Expr, ""))
	}
	return all
}

// eventually gives up after a time that no load explains.
func eventually(t *testing.T, attempt func() (done bool, seen string)) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(50 * time.Millisecond) {
		if done, seen := attempt(); done {
			return
		} else if time.Now().After(deadline) {
			t.Fatal(seen)
		}
	}
}

// serve runs a server until the test ends, and returns the loopback address that it logs.
func serve(t *testing.T, program string, args ...string) (address string) {
	t.Helper()
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	must(t, err)
	defer log.Close()
	server := exec.Command(reference.Tool(t, program), args...)
	server.Stderr = log
	must(t, server.Start())
	t.Cleanup(func() {
		must(t, server.Process.Signal(syscall.SIGTERM))
		must(t, server.Wait())
	})
	eventually(t, func() (bool, string) {
		text := read(t, log.Name())
		if match := regexp.MustCompile(`(127\.0\.0\.1:[1-9]\d*)\D`).FindStringSubmatch(text); match != nil {
			address = match[1]
		}
		return address != "", program + " logs no address:\n" + text
	})
	return address
}

func get(t *testing.T, address, path string) string {
	t.Helper()
	response, err := http.Get("http://" + address + path)
	must(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(t, err)
	return string(body)
}

func TestPrometheusAnswersEveryQuery(t *testing.T) {
	t.Parallel()
	const target = "127.0.0.1:9464"
	if !strings.Contains(read(t, "systemd/nrtx.service"), "--metrics "+target) {
		t.Errorf("the unit does not serve on %s", target)
	}
	nrtx := serve(t, packaged(t, "usr/bin/nrtx"), "run", packaged(t, "etc/nrtx/scenario.yaml"), "--metrics", "0", "--real-time", "no")
	lint := exec.Command(reference.Tool(t, "promtool"), "check", "metrics")
	metrics, dashboard := get(t, nrtx, "/metrics"), read(t, "grafana/dashboard.json")
	for _, name := range regexp.MustCompile(`(?m)^nrtx_\w+`).FindAllString(metrics, -1) {
		if !strings.Contains(dashboard, name+"{") {
			t.Errorf("the dashboard lacks %s", name)
		}
	}
	lint.Stdin = strings.NewReader(metrics)
	if out, err := lint.CombinedOutput(); err != nil {
		t.Errorf("promtool check metrics: %v\n%s", err, out)
	}

	folder := t.TempDir()
	rewrite(t, "prometheus/rules.yml", folder)
	config := rewrite(t, "prometheus/prometheus.yml", folder, target, nrtx, "15s", "500ms")
	prometheus := serve(t, "prometheus", "--config.file", config, "--storage.tsdb.path", filepath.Join(folder, "data"), "--web.listen-address", "127.0.0.1:0")
	for _, query := range append(queries(t, nrtx), "rate(nrtx_subframes_total[1m]) > 0") {
		eventually(t, func() (bool, string) {
			var answer struct {
				Data struct{ Result []json.RawMessage }
			}
			text := get(t, prometheus, "/api/v1/query?query="+url.QueryEscape(query))
			return json.Unmarshal([]byte(text), &answer) == nil && len(answer.Data.Result) > 0, query + " gives " + text
		})
	}
	eventually(t, func() (bool, string) {
		text := get(t, prometheus, "/api/v1/rules")
		return strings.Count(text, `"health":"ok"`) == len(rules(t)), "not every rule is evaluated: " + text
	})
}
