//go:build bench && linux

package e2e

import (
	cryptorand "crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// clients is enough to keep a small machine busy.
const clients = 8

// repeat has each client start its next piece of work as the last one ends, for as long as more agrees.
func repeat(more func(started int) bool, work func()) int {
	var started, done atomic.Int64
	var all sync.WaitGroup
	for range clients {
		all.Go(func() {
			for more(int(started.Add(1))) {
				work()
				done.Add(1)
			}
		})
	}
	all.Wait()
	return int(done.Load())
}

func flatOut(period time.Duration, work func()) (done int) {
	end := time.Now().Add(period)
	return repeat(func(int) bool { return time.Now().Before(end) }, work)
}

func times(n int, work func()) { repeat(func(started int) bool { return started <= n }, work) }

// steadily starts work at random instants, so many a second, however slow the earlier ones are.
func steadily(rate float64, period time.Duration, work func()) {
	random, began := rand.New(rand.NewPCG(1, 2)), time.Now()
	var all sync.WaitGroup
	for at := time.Duration(0); at < period; at += time.Duration(random.ExpFloat64() / rate * float64(time.Second)) {
		time.Sleep(at - time.Since(began))
		all.Go(work)
	}
	all.Wait()
}

// decryptionDuring is the median CPU time of an RSA-2048 OAEP decryption. It is
// sampled while load runs, since a core's speed depends on how busy the machine is.
func decryptionDuring(t *testing.T, load func()) time.Duration {
	key, err := rsa.GenerateKey(cryptorand.Reader, 2048)
	must(t, err)
	wrapped, err := rsa.EncryptOAEP(sha256.New(), cryptorand.Reader, &key.PublicKey, make([]byte, 32), nil)
	must(t, err)
	threadCPU := func() time.Duration {
		var spent unix.Timespec
		must(t, unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &spent))
		return time.Duration(spent.Nano())
	}

	done := make(chan struct{})
	go func() {
		defer close(done)
		load()
	}()
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var samples []time.Duration
	for {
		before := threadCPU()
		_, err := rsa.DecryptOAEP(sha256.New(), nil, key, wrapped, nil)
		must(t, err)
		samples = append(samples, threadCPU()-before)
		select {
		case <-done:
			return percentile(samples, 50)
		case <-time.After(50 * time.Millisecond):
		}
	}
}

func percentile(samples []time.Duration, p int) time.Duration {
	return slices.Sorted(slices.Values(samples))[len(samples)*p/100]
}

func ms(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
