// Package textfile reads text as people save it. Whatever the encoding (UTF-8
// or UTF-16, with or without a byte-order mark, or Windows-1252) and the line
// ends, callers get UTF-8 with "\n", and errors that begin FILE:LINE:.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
)

// MaxSize is the most bytes that Read and Decode take. Streams have no limit.
const MaxSize = 16 << 20

// Error is a fault in a file. Line is 0 if it concerns the whole file.
type Error struct {
	File string
	Line int
	Err  error
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an *Error.
func Errorf(file string, line int, format string, args ...any) error {
	return &Error{file, line, fmt.Errorf(format, args...)}
}

// Open opens a file for reading, with an error that says what to do. Its bytes
// are as stored: pass it to NewReader.
func Open(path string) (*os.File, error) {
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, Errorf(path, 0, "%w: check the name and the folder", errors.Unwrap(err))
	} else if err != nil {
		return nil, Errorf(path, 0, "%w", errors.Unwrap(err))
	}
	if info, err := f.Stat(); err == nil && info.IsDir() {
		f.Close()
		return nil, Errorf(path, 0, "is a folder: name a file")
	}
	return f, nil
}

// Read returns the text of a file of at most MaxSize bytes.
func Read(path string) (string, error) {
	f, err := Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, MaxSize+1))
	if err != nil {
		return "", &Error{File: path, Err: err}
	}
	return Decode(path, data)
}

// Decode is Read for a file that is in memory already.
func Decode(name string, data []byte) (string, error) {
	if len(data) > MaxSize {
		return "", Errorf(name, 0, "larger than the limit of %d MiB: is it the right file?", MaxSize>>20)
	}
	var text strings.Builder
	if _, err := io.Copy(&text, NewReader(bytes.NewReader(data))); err != nil {
		return "", &Error{name, 1 + strings.Count(text.String(), "\n"), err}
	}
	return text.String(), nil
}

// Quote shows a piece of a user's file in a message: quoted, and cut if long.
func Quote(s string) string {
	const most = 60
	if len(s) > most {
		return fmt.Sprintf("%q...", strings.ToValidUTF8(s[:most], ""))
	}
	return fmt.Sprintf("%q", s)
}
