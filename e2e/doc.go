// Package e2e tests the whole portal against the sandbox, over real sockets and
// on real databases. Its harness is in four files: world_test.go starts a portal,
// visitor_test.go browses it, and page_test.go and world_checks_test.go check the results.
package e2e
