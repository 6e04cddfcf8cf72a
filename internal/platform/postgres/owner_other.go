//go:build !linux

package postgres

import (
	"errors"
	"io/fs"
	"net"
)

func ownedByRoot(fs.FileInfo) bool { return false }

func peerID(*net.UnixConn) (int, error) { return 0, errors.New("it works only on Linux") }
