//go:build !(linux || darwin || freebsd || netbsd || openbsd)

package outdir

import "os"

const hasLocks = false

// Claim cannot tell here. If two processes do write one journal, its checksums show it.
func Claim(*os.File) bool { return true }
