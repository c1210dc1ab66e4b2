//go:build linux || darwin || freebsd || netbsd || openbsd

package sweep

import (
	"errors"
	"os"
	"syscall"
)

// claim reports whether no other process writes f. The claim ends with the process, however that ends.
// Some network file systems have no locks, and there it succeeds.
func claim(f *os.File) bool {
	return !errors.Is(syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}
