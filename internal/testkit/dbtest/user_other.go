//go:build !linux

package dbtest

import "os/exec"

// Tether can do nothing here.
func Tether(*exec.Cmd) {}

// unprivileged has nothing to do where tests do not run as root.
func unprivileged(*exec.Cmd, string) error { return nil }

func giveToServer(string) error { return nil }
