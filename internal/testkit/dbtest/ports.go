package dbtest

import (
	"fmt"
	"math/rand/v2"
	"net"
	"sync/atomic"
)

// portsGiven makes FreePorts go on from a random start, so that it never gives a port twice.
var (
	firstPort  = rand.N(20000)
	portsGiven atomic.Int64
)

// FreePorts is the first of n free ports in a row, for a server that opens them
// later. They lie below the range that the system hands out meanwhile.
func FreePorts(n int) int {
	for {
		first, free := 10000+(firstPort+int(portsGiven.Add(int64(n)))-n)%20000, 0
		for ; free < n; free++ {
			listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", first+free))
			if err != nil {
				break
			}
			listener.Close()
		}
		if free == n {
			return first
		}
	}
}
