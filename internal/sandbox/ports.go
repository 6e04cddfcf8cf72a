package sandbox

import (
	"fmt"
	"net"
)

// port is a service's distance from the first port.
type port int

const (
	publicPort port = iota
	connectPort
	staffPort
	tppPort
	controlPort
	providerPort
	issuerPort
	heimdallPort
	managerPort
	bankPort
	directoryPort
	detourPort
	staffProviderPort
	portCount
)

const (
	plain  = "http://127.0.0.1"
	secure = "https://127.0.0.1"
)

type listeners [portCount]net.Listener

func (l *listeners) open(first int) error {
	for i := range l {
		number := 0
		if first != 0 {
			number = first + i
		}
		var err error
		l[i], err = net.Listen("tcp", fmt.Sprintf("127.0.0.1:%d", number))
		if err != nil {
			return fmt.Errorf("the sandbox needs %d free ports from %d: %w", len(l), first, err)
		}
	}
	return nil
}

func (l *listeners) url(host string, p port) string {
	return fmt.Sprintf("%s:%d", host, l[p].Addr().(*net.TCPAddr).Port)
}

func (l *listeners) close() {
	for _, listener := range l {
		if listener != nil {
			_ = listener.Close() // its server may have closed it
		}
	}
}
