//go:build !linux

package testpg

import "syscall"

func (t tools) attributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Credential: t.user} }
