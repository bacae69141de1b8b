// Package doctor checks whether a host can keep a radio fed, and says how to mend what is amiss.
package doctor

import (
	"context"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/usrp"
	"github.com/nrtx/nrtx/scenario"
)

// Host is all that the checks know of a machine.
type Host struct {
	Files   fs.FS // from the root
	Getenv  func(name string) string
	Kernel  string // the transform's, as fft.Kernel names it
	Library func() (usrp.Library, error)
	Probe   func(context.Context, scenario.Radio) (usrp.Info, error)
	Try     func(context.Context) (Trial, error)
}

// ThisHost returns the machine that the program runs on.
func ThisHost() Host {
	return Host{Files: os.DirFS("/"), Getenv: os.Getenv, Kernel: fft.Kernel(), Library: usrp.LoadLibrary, Probe: probe, Try: try}
}

// Examine makes every check that bears on a radio. Unless that is a USRP it opens none, and checks
// the host for both families. It never transmits.
func (h Host) Examine(ctx context.Context, choice scenario.Radio) (Report, error) {
	trial, err := h.Try(ctx)
	if err != nil {
		return nil, err
	}
	library, err := h.Library()
	report := Report{libuhd(library, err, choice.Driver)}
	var info usrp.Info
	if choice.Driver == scenario.UHD && err == nil {
		info, err = h.Probe(ctx, choice)
		report = append(report, opened(choice, info, err))
	}
	if info.Link != "" {
		report = append(report, h.link(info))
	}
	if info.Family == usrp.B200Family || info.Family == usrp.OtherFamily {
		report = append(report, h.images(library), h.udev())
		if info.Link == "" {
			report = append(report, h.usbPorts())
		}
	}
	if info.Family != usrp.B200Family && info.Link != usrp.PCIe {
		report = append(report, h.socketBuffers(), h.mtu(info))
	}
	return append(report, h.priority(trial.Thread), h.governor(), h.vectorUnit(), trial.jitter(), trial.load()), ctx.Err()
}

// Causes returns what may be why a run falls behind. It only reads files, so it can be called on
// air. The info is zero if the radio is no USRP.
func (h Host) Causes(thread radio.Thread, info usrp.Info) Report {
	report := Report{h.priority(thread), h.governor(), h.vectorUnit(), h.link(info)}
	if info.Link == usrp.GbE || info.Link == usrp.TenGbE || info.Link == "" && info.Address != "" {
		report = append(report, h.socketBuffers(), h.mtu(info))
	}
	return slices.DeleteFunc(report, func(f Finding) bool { return f.Level == OK })
}

// read returns the text of a file. One that is absent says nothing.
func (h Host) read(file string) string {
	text, _ := fs.ReadFile(h.Files, file)
	return strings.TrimSpace(string(text))
}

// number returns the number in a file, or 0.
func (h Host) number(file string) int {
	n, _ := strconv.Atoi(h.read(file))
	return n
}

// find returns the files that match any of the patterns. One that is malformed matches none.
func (h Host) find(patterns ...string) (files []string) {
	for _, pattern := range patterns {
		matches, _ := fs.Glob(h.Files, pattern)
		files = append(files, matches...)
	}
	return files
}
