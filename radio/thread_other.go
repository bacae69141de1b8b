//go:build !linux

package radio

import "errors"

func raisePriority() error { return errors.ErrUnsupported }

func pin(int) error { return errors.ErrUnsupported }
