package doctor

import (
	"context"
	"path"
	"path/filepath"
	"strings"

	"github.com/nrtx/nrtx/radio/usrp"
	"github.com/nrtx/nrtx/scenario"
)

func libuhd(library usrp.Library, err error, driver scenario.Driver) Finding {
	const c check = "libuhd"
	if err == nil {
		return c.ok("version %s in %s", library.Version, library.Path)
	}
	verdict := c.warn
	if driver == scenario.UHD {
		verdict = c.fail
	}
	return verdict("%v", err).mend("only a USRP needs it; on Debian and Ubuntu", "sudo apt install uhd-host")
}

// images looks for the firmware and the FPGA image that a B200 is given each time it is powered.
func (h Host) images(library usrp.Library) Finding {
	const c check = "images"
	prefix := "/usr"
	if i := strings.LastIndex(path.Dir(library.Path), "/lib"); i > 0 {
		prefix = library.Path[:i]
	}
	chosen := filepath.SplitList(h.Getenv("UHD_IMAGES_DIR"))
	folders := append(chosen, "/usr/share/uhd/images", prefix+"/share/uhd/images")
	for _, folder := range folders {
		relative := strings.TrimPrefix(path.Clean(folder), "/")
		if h.find(relative+"/usrp_b200_fw.hex") != nil && h.find(relative+"/usrp_b2*_fpga.bin") != nil {
			return c.ok("those of a B200/B210 are in %s", folder)
		}
	}
	return c.warn("%s lacks the firmware or the FPGA image, without which UHD finds no B200/B210", folders[0]).
		mend("fetch them", "sudo uhd_images_downloader -t b2xx -i "+quote(folders[0]))
}

// probe opens a radio's receiver and closes it again, so the transmitter is never set up.
func probe(ctx context.Context, choice scenario.Radio) (usrp.Info, error) {
	receiver, err := usrp.OpenReceiver(ctx, choice.Settings, choice.Needs, nil)
	if err != nil {
		return usrp.Info{}, err
	}
	return receiver.Info(), receiver.Close()
}

func opened(choice scenario.Radio, info usrp.Info, err error) Finding {
	const c check = "radio"
	if err != nil {
		reason := strings.Join(strings.Fields(err.Error()), " ")
		return c.fail("%s", reason).mend("mend the findings below, and see what UHD says",
			"uhd_usrp_probe --args "+quote(choice.Settings.Args))
	}
	return c.ok("%s with serial %s opens, and takes a master clock of %v", info.Model, info.Serial, info.MasterClock)
}

// quote makes text one word for a shell.
func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }
