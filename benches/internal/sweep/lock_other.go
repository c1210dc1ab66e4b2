//go:build !(linux || darwin || freebsd || netbsd || openbsd)

package sweep

import "os"

// claim cannot tell here. If two processes do write one journal, its checksums show it.
func claim(*os.File) bool { return true }
