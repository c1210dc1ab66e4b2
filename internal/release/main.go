// Command release builds strobe for each platform, and packs it with the
// manual. Run it from the root of a clone.
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

func main() {
	out := flag.String("out", "dist", "folder for the archives")
	platforms := flag.String("platforms", "linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64", "as Go names them")
	flag.Parse()
	if err := release(".", *out, strings.Fields(*platforms)); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
}

func release(root, out string, platforms []string) error {
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, platform := range platforms {
		name, archive, err := pack(root, platform)
		if err != nil {
			return fmt.Errorf("%s: %w", platform, err)
		}
		if err := os.WriteFile(filepath.Join(out, name), archive, 0o644); err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(archive), name)
		fmt.Println(filepath.Join(out, name))
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums.Bytes(), 0o644)
}

func pack(root, platform string) (name string, archive []byte, err error) {
	system, arch, _ := strings.Cut(platform, "/")
	stage, err := os.MkdirTemp("", "strobe-release-")
	if err != nil {
		return "", nil, err
	}
	defer os.RemoveAll(stage)
	name = "strobe-" + system + "-" + arch
	dir := filepath.Join(stage, name)
	build := exec.Command("go", "build", "-trimpath", "-o", dir+string(filepath.Separator), "./cmd/strobe")
	build.Dir, build.Env = root, append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+arch)
	if printed, err := build.CombinedOutput(); err != nil {
		return "", nil, fmt.Errorf("%w\n%s", err, printed)
	}
	if err := copyManual(os.DirFS(root), dir); err != nil {
		return "", nil, err
	}
	var buf bytes.Buffer
	if system == "windows" {
		err = write(zip.NewWriter(&buf), stage)
		return name + ".zip", buf.Bytes(), err
	}
	packed := gzip.NewWriter(&buf)
	err = errors.Join(write(tar.NewWriter(packed), stage), packed.Close())
	return name + ".tar.gz", buf.Bytes(), err
}

func write(w interface {
	AddFS(fs.FS) error
	io.Closer
}, dir string) error {
	return errors.Join(w.AddFS(os.DirFS(dir)), w.Close())
}

func copyManual(root fs.FS, dir string) error {
	for _, pattern := range []string{"README.md", "docs/*.md", "docs/*.png", "docs/*/*.png", "examples/verilog/*.v"} {
		names, _ := fs.Glob(root, pattern) // the patterns are valid
		for _, name := range names {
			to := filepath.Join(dir, name)
			data, err := fs.ReadFile(root, name)
			if err := cmp.Or(err, os.MkdirAll(filepath.Dir(to), 0o777)); err != nil {
				return err
			}
			if err := os.WriteFile(to, data, 0o644); err != nil {
				return err
			}
		}
	}
	return nil
}
