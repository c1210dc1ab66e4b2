//go:build !unix

package cosim

import (
	"errors"
	"os"
	"os/exec"
)

// Build refuses on these systems, so the rest is never called.
const supported = false

func ownGroup(*exec.Cmd)                       {}
func killGroup(*exec.Cmd) error                { return errors.ErrUnsupported }
func mapFile(*os.File, int) ([]byte, error)    { return nil, errors.ErrUnsupported }
func unmap([]byte) error                       { return errors.ErrUnsupported }
func blockingPipe() (r, w *os.File, err error) { return nil, nil, errors.ErrUnsupported }
