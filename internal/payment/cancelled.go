package payment

import (
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// Cancelled reports whether a customer cancelled the payment before its date.
func Cancelled(p store.Payment) bool { return p.RejectCode == stopCodes[consent.CancelledByCustomer] }
