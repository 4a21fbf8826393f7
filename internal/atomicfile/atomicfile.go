// Package atomicfile replaces a file whole, so that a crash or a full disk
// leaves the old content and never a part of the new.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Write puts data at path. It follows a symbolic link, keeps the permissions of
// the file that it replaces, and writes straight into a device or a pipe.
func Write(path string, data []byte) error {
	t, err := resolve(path)
	switch {
	case err != nil:
	case t.isStream():
		err = os.WriteFile(path, data, 0o600)
	default:
		err = t.replace(data)
	}
	return describe(path, err)
}

// Probe tells whether Write could put a file at path, and changes nothing.
func Probe(path string) error {
	t, err := resolve(path)
	if err != nil || t.isStream() {
		return describe(path, err)
	}
	draft, err := t.draft()
	if err == nil {
		err = errors.Join(draft.Close(), os.Remove(draft.Name()))
	}
	return describe(path, err)
}

// target is a path with its links followed, and the file there, if any.
type target struct {
	path string
	old  fs.FileInfo
}

func resolve(path string) (target, error) {
	old, err := os.Stat(path)
	switch {
	case path == "":
		return target{}, errors.New("the path is empty")
	case errors.Is(err, fs.ErrNotExist):
		return target{path: path}, nil
	case err != nil:
		return target{}, err
	case old.IsDir():
		return target{}, errors.New("it is a folder")
	case old.Mode().Perm()&0o222 == 0:
		return target{}, errors.New("it is read-only")
	case old.Mode().IsRegular():
		path, err = filepath.EvalSymlinks(path)
	}
	return target{path, old}, err
}

func (t target) isStream() bool { return t.old != nil && !t.old.Mode().IsRegular() }

// draft opens a new file beside the target, where a rename is atomic.
func (t target) draft() (*os.File, error) {
	name := filepath.Join(filepath.Dir(t.path), ".castplan-"+rand.Text()+".tmp")
	return os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

func (t target) replace(data []byte) error {
	draft, err := t.draft()
	if err != nil {
		return err
	}
	_, err = draft.Write(data)
	if err == nil && t.old != nil {
		err = draft.Chmod(t.old.Mode().Perm())
	}
	if err = errors.Join(err, draft.Sync(), draft.Close()); err == nil {
		err = os.Rename(draft.Name(), t.path)
	}
	if err != nil {
		_ = os.Remove(draft.Name()) // The first error is the one to report.
	}
	return err
}

// describe names the caller's path in place of the draft's.
func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	if onPath, ok := errors.AsType[*fs.PathError](err); ok {
		err = onPath.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
