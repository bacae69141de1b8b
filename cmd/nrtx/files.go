package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/nrtx/nrtx/cmd/nrtx/internal/console"
	"github.com/nrtx/nrtx/internal/output"
	"github.com/nrtx/nrtx/nr"
)

// content is a file and what fills it.
type content struct {
	path  string
	write func(io.Writer) error
}

// writeFiles puts a file in place only once it is whole. A path that cannot be created is an
// error of usage.
func writeFiles(c content) error {
	files, err := output.CreateAll(output.Content{Path: c.path, Write: func(file *output.File) error { return c.write(file) }})
	if err != nil {
		return err
	}
	return written(files.Fill())
}

// fileFlags are the flags that set the parameters of package recording, and of a receiver's tuning.
var fileFlags = map[string]string{"path": "-o", "format": "--format", "duration": "--duration", "truth": "--truth", "uplink": "--uplink"}

// blameFlag makes the refusal of parameters an error of usage that names their flags. Any other
// error is a failure.
func blameFlag(err error) error {
	refusal, refused := errors.AsType[*nr.ParamError](err)
	if !refused {
		return written(err)
	}
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		var each []error
		for _, one := range joined.Unwrap() {
			each = append(each, blameFlag(one))
		}
		return errors.Join(each...)
	}
	flag := fileFlags[refusal.Param]
	if i := slices.IndexFunc(deviceFlags, func(o override) bool { return o.key == refusal.Param }); i >= 0 {
		flag = "--" + deviceFlags[i].flag
	}
	return nr.Invalid(cmp.Or(flag, refusal.Param), "%s", refusal.Reason)
}

// progress shows how far a long job has come: live on a terminal, and else in a line now and then.
func progress(screen *console.Console) func(done, total nr.Samples) {
	interval, show := 250*time.Millisecond, screen.Status
	if !screen.Live() {
		interval, show = 5*time.Second, func(line string) { fmt.Fprintln(screen, line) }
	}
	start := time.Now()
	shown := start
	return func(done, total nr.Samples) {
		if now := time.Now(); now.Sub(shown) >= interval {
			shown = now
			left := time.Duration(float64(now.Sub(start)) * float64(total-done) / float64(done))
			show(fmt.Sprintf("%.0f%% done, %v to go", 100*float64(done)/float64(total), left.Round(time.Second)))
		}
	}
}
