// Package chaos shows that nothing is lost while portals, the database, the Hub
// and the bank fail. docs/chaos.md gives the method.
package chaos
