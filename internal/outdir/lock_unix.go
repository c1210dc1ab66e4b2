//go:build linux || darwin || freebsd || netbsd || openbsd

package outdir

import (
	"errors"
	"os"
	"syscall"
)

const hasLocks = true

// Claim reports whether no other process writes f. The claim ends with the process, however that ends.
// Some network file systems have no locks, and there it succeeds.
func Claim(f *os.File) bool {
	return !errors.Is(syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}
