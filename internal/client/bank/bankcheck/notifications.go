package bankcheck

import (
	"context"
	"fmt"
	"strings"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
)

func (c *checker) notify(ctx context.Context) (string, error) {
	var kinds []string
	for _, message := range c.notifications() {
		if err := twice(func() error { return c.bank.Notify(ctx, message) }); err != nil {
			return "", fmt.Errorf("for %s: %w", message.Kind, err)
		}
		kinds = append(kinds, string(message.Kind))
	}
	return fmt.Sprintf("takes %s, and a repeat of each; see for yourself that the customer got each message once", strings.Join(kinds, ", ")), nil
}

// notifications is one that every bank must take, and then one of each form that the configuration adds.
func (c *checker) notifications() []bank.Notification {
	var all []bank.Notification
	add := func(kind bank.NoticeKind, details bank.Details) {
		message := bank.Notification{ID: uuid.NewString(), Customer: c.customer.ID, Kind: kind, Link: c.cfg.Public.URL, Details: details}
		if kind != bank.PasskeyAdded {
			message.ConsentID, message.TPPName = consent.ID(uuid.NewString()), tppName
		}
		all = append(all, message)
	}
	ofPayment := bank.Details{PayeeName: payeeName.En, Amount: new(smallSum), AmountIs: bank.Exact}
	ofConsent := ofPayment
	ofPayment.PaymentID, ofPayment.PaymentCount = uuid.NewString(), 1
	ofConsent.ConsentType, ofConsent.PayeeCount = consent.SingleInstant, 1
	if c.cfg.Consents.HasPayments() {
		add(bank.ConsentAuthorized, bank.Details{})
	} else {
		ofConsent = bank.Details{ConsentType: consent.DataSharing}
		if c.cfg.Passkeys.Enabled {
			add(bank.PasskeyAdded, bank.Details{})
		}
	}
	for _, name := range c.cfg.Bank.Notifications {
		if kind := bank.NoticeKind(name); kind == bank.PaymentMade || kind == bank.PaymentFailed {
			add(kind, ofPayment)
		} else {
			add(kind, ofConsent)
		}
	}
	if c.cfg.Bank.ApprovalDetails {
		ofConsent.RequestedBy = payeeName.En
		add(bank.ApprovalRequested, ofConsent)
	}
	return all
}
