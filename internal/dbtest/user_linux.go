package dbtest

import (
	"os"
	"os/exec"
	"syscall"
)

const nobody = 65534

// unprivileged has root run the command as nobody, since PostgreSQL refuses
// root, and has it end with the tests even if they crash.
func unprivileged(cmd *exec.Cmd, dir string) error {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGQUIT}
	if os.Geteuid() != 0 {
		return nil
	}
	cmd.SysProcAttr.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
	return os.Chown(dir, nobody, nobody)
}
