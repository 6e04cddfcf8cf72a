// Package consent holds what a consent means: its terms, money, accounts,
// mandates and states. It does no I/O and reads no clock.
//
// The JSON form of these types is stored and digested, so a tag never changes
// and a new field is omitted when empty.
package consent
