package dbtest

import (
	"os"
	"os/exec"
	"syscall"
)

const nobody = 65534

// Tether has the command end with the tests, even if they crash.
// The command has its own process group, so that Ctrl-C reaches only the test, which may want to end in order.
func Tether(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGQUIT, Setpgid: true}
}

// unprivileged has root run the command as nobody, since PostgreSQL refuses root.
func unprivileged(cmd *exec.Cmd, dir string) error {
	Tether(cmd)
	if os.Geteuid() != 0 {
		return nil
	}
	cmd.SysProcAttr.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
	return giveToServer(dir)
}

// giveToServer makes the user that runs the server the file's owner.
func giveToServer(file string) error {
	if os.Geteuid() != 0 {
		return nil
	}
	return os.Chown(file, nobody, nobody)
}
