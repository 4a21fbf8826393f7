package testpg

import (
	"errors"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
)

// tools are PostgreSQL's programs, and who runs them.
type tools struct {
	dir string
	// user is nil unless the tests run as root, which PostgreSQL refuses.
	user *syscall.Credential
}

// findTools skips the test where there are none, or fails it in CI.
func findTools(t testing.TB) tools {
	t.Helper()
	found, err := lookForTools()
	switch {
	case err != nil && os.Getenv("CI") == "true":
		t.Fatalf("CI needs PostgreSQL: %v", err)
	case err != nil:
		t.Skipf("skipped for want of PostgreSQL: %v", err)
	}
	return found
}

func lookForTools() (found tools, err error) {
	initdb, err := exec.LookPath("initdb")
	if debian, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); err != nil && len(debian) > 0 {
		initdb, err = debian[len(debian)-1], nil
	}
	if err != nil {
		return found, errors.New("initdb is not installed (apt-get install postgresql)")
	}
	if initdb, err = filepath.EvalSymlinks(initdb); err != nil {
		return found, err
	}
	if found.dir = filepath.Dir(initdb); os.Geteuid() != 0 {
		return found, nil
	}
	u, err := user.Lookup("postgres")
	if err != nil {
		return found, err
	}
	uid, uidErr := strconv.ParseUint(u.Uid, 10, 32)
	gid, gidErr := strconv.ParseUint(u.Gid, 10, 32)
	found.user = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	return found, errors.Join(uidErr, gidErr)
}

func (t tools) own(path string) error {
	if t.user == nil {
		return nil
	}
	return os.Chown(path, int(t.user.Uid), int(t.user.Gid))
}
