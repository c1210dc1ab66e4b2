package cosim

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

const manifestFile = "manifest.json"

// manifest says which sources a cached program was built from.
type manifest struct {
	Sources map[string]string `json:"sources"` // path to digest
	Header  string            `json:"header"`  // the class with the ports
	Program string            `json:"program"` // a file beside the manifest
}

func cacheRoot() (string, error) {
	root := os.Getenv("STROBE_CACHE")
	if root == "" {
		user, err := os.UserCacheDir()
		if err != nil {
			return "", cacheError(err)
		}
		root = filepath.Join(user, "strobe")
	}
	return filepath.Abs(filepath.Join(root, "cosim"))
}

func cacheError(err error) error {
	return fmt.Errorf("cannot keep the built design: %w: set STROBE_CACHE to a folder that can be written", err)
}

func digest(parts ...string) string {
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%q", parts)))[:24]
}

// digestFile returns "" for a file that cannot be read.
func digestFile(path string) string {
	f, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer f.Close()
	sum := sha256.New()
	if _, err := io.Copy(sum, f); err != nil {
		return ""
	}
	return fmt.Sprintf("%x", sum.Sum(nil))
}

// lookUp returns the manifest in dir, if its program is there and no source has changed.
func lookUp(dir string) (m manifest, ok bool) {
	data, err := os.ReadFile(filepath.Join(dir, manifestFile))
	if err != nil || json.Unmarshal(data, &m) != nil || m.Program == "" {
		return m, false
	}
	_, err = os.Stat(filepath.Join(dir, m.Program))
	return m, err == nil && m.current()
}

func (m manifest) current() bool {
	for path, sum := range m.Sources {
		if digestFile(path) != sum {
			return false
		}
	}
	return len(m.Sources) > 0
}

// store keeps program under a name that depends on the sources, so that a
// manifest can never vouch for another build's program.
func (m *manifest) store(dir, program string) error {
	old, _ := lookUp(dir)
	m.Program = "design-" + digest(fmt.Sprint(m.Sources))
	data, err := json.Marshal(m)
	if err != nil {
		return err
	}
	if err := copyFile(filepath.Join(dir, m.Program), program); err != nil {
		return err
	}
	if old.Program != "" && old.Program != m.Program {
		_ = os.Remove(filepath.Join(dir, filepath.Base(old.Program))) // only to save room
	}
	return writeWhole(filepath.Join(dir, manifestFile), data)
}

func copyFile(to, from string) error {
	data, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	return writeWhole(to, data)
}

// writeWhole lets other processes see all of the file or none of it.
func writeWhole(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	f, err := os.CreateTemp(filepath.Dir(path), ".part")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	_, err = f.Write(data)
	if err = errors.Join(err, f.Chmod(0o755), f.Close()); err != nil {
		return err
	}
	return os.Rename(f.Name(), path)
}
