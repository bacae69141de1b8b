// Package console shares standard error between log lines and one live status line.
package console

import (
	"fmt"
	"io"
	"os"
	"sync"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"golang.org/x/term"
)

const eraseLine = "\r\x1b[K"

// Console writes lines above a status line. Where it is no terminal, there is no status line.
type Console struct {
	w        io.Writer
	terminal *os.File
	mutex    sync.Mutex
	status   string
}

// New returns a console on w.
func New(w io.Writer) *Console {
	c := &Console{w: w}
	if IsTerminal(w) && os.Getenv("TERM") != "dumb" {
		c.terminal = w.(*os.File)
	}
	return c
}

// IsTerminal reports whether a person is reading w.
func IsTerminal(w io.Writer) bool {
	file, isFile := w.(*os.File)
	return isFile && term.IsTerminal(int(file.Fd()))
}

// Live reports whether the status line is shown.
func (c *Console) Live() bool { return c.terminal != nil }

// Status replaces the status line. An empty one removes it.
func (c *Console) Status(line string) {
	if !c.Live() {
		return
	}
	if width, _, err := term.GetSize(int(c.terminal.Fd())); err == nil && width > 0 && len(line) >= width {
		line = line[:width-1] // a line that wraps cannot be erased
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.status = line
	fmt.Fprint(c.w, eraseLine+line)
}

// Write writes whole lines.
func (c *Console) Write(lines []byte) (int, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.status == "" {
		return c.w.Write(lines)
	}
	_, err := fmt.Fprintf(c.w, "%s%s%s", eraseLine, lines, c.status)
	return len(lines), err
}

// Logger returns a logger that writes to the console.
func (c *Console) Logger() *zap.Logger {
	config := zap.NewDevelopmentEncoderConfig()
	config.ConsoleSeparator = " "
	return zap.New(zapcore.NewCore(zapcore.NewConsoleEncoder(config), zapcore.AddSync(c), zap.InfoLevel))
}
