package testpg

import "syscall"

// attributes end a server whose test has panicked or was killed.
func (t tools) attributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Credential: t.user, Pdeathsig: syscall.SIGQUIT}
}
