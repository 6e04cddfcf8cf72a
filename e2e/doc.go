// Package e2e tests the whole portal against the sandbox, over real sockets and
// on real databases. world_test.go and visitor_test.go are its harness.
package e2e
