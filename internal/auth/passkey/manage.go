package passkey

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/url"
	"slices"
	"time"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/protocol/webauthncose"

	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/notify"
	"github.com/tafweed/tafweed/store"
)

// MaxPerCustomer is the maximum number of passkeys for one customer.
const MaxPerCustomer = 10

const changeTimeout = 30 * time.Second

// Adding or removing a passkey needs a step-up at the provider. A passkey is not enough.
const (
	ForAdding   oidc.Purpose = "add_passkey"
	ForRemoving oidc.Purpose = "remove_passkey" // Ref is the passkey
)

// ErrTooMany means that the customer already has the maximum number of passkeys.
var ErrTooMany = errors.New("no room for another passkey")

var algorithms = []protocol.CredentialParameter{
	{Type: protocol.PublicKeyCredentialType, Algorithm: webauthncose.AlgES256},
	{Type: protocol.PublicKeyCredentialType, Algorithm: webauthncose.AlgEdDSA},
	{Type: protocol.PublicKeyCredentialType, Algorithm: webauthncose.AlgRS256},
}

var transports = []string{"ble", "hybrid", "internal", "nfc", "smart-card", "usb"}

// List returns the customer's passkeys, oldest first.
func (s *Service) List(ctx context.Context, customer consent.CustomerID) ([]store.Passkey, error) {
	return s.Store.Passkeys(ctx, customer)
}

// AddURL returns the provider's URL for the step-up that AllowAdding needs.
func (s *Service) AddURL(ctx context.Context, h Holder) (string, error) {
	keys, err := s.Store.Passkeys(ctx, h.Person.ID)
	if err != nil {
		return "", err
	}
	if len(keys) >= MaxPerCustomer {
		return "", ErrTooMany
	}
	return s.changeURL(ctx, h, ForAdding, "")
}

// RemoveURL returns the provider's URL for the step-up that Remove needs.
func (s *Service) RemoveURL(ctx context.Context, h Holder, id store.PasskeyID) (string, error) {
	keys, err := s.Store.Passkeys(ctx, h.Person.ID)
	if err != nil {
		return "", err
	}
	if !slices.ContainsFunc(keys, func(key store.Passkey) bool { return key.ID == id }) {
		return "", store.ErrNotFound
	}
	return s.changeURL(ctx, h, ForRemoving, string(id))
}

func (s *Service) changeURL(ctx context.Context, h Holder, purpose oidc.Purpose, ref string) (string, error) {
	// A digest of terms never contains a space, so this step-up cannot be used as an approval.
	attempt := oidc.Attempt{Purpose: purpose, Ref: ref, Digest: string(purpose) + " " + ref}
	return s.Provider.BeginStepUp(ctx, attempt, h.SignIn, h.Browser, h.Language)
}

func (s *Service) stepUp(ctx context.Context, h Holder, a oidc.Attempt, answer url.Values) error {
	_, err := s.Provider.Complete(ctx, a, answer, h.SignIn)
	if errors.Is(err, oidc.ErrRefused) && !errors.Is(err, oidc.ErrCodeUsed) {
		return errors.Join(err, s.Store.Audit(ctx, auditEntry(h, store.PasskeyRefused, err.Error())))
	}
	return err
}

// AllowAdding verifies the provider's answer and creates the challenge for one new passkey.
func (s *Service) AllowAdding(ctx context.Context, h Holder, a oidc.Attempt, answer url.Values) error {
	if err := s.stepUp(ctx, h, a, answer); err != nil {
		return err
	}
	return s.newChallenge(ctx, h, a)
}

// CreationOptions are for navigator.credentials.create, after AllowAdding.
func (s *Service) CreationOptions(ctx context.Context, h Holder, bankName string) (json.RawMessage, error) {
	a, keys, err := s.loadChallenge(ctx, h.ceremony(ForAdding, ""), s.Store.Challenge)
	if err != nil {
		return nil, err
	}
	id, _ := relyingParty(s.SiteURL)
	name := cmp.Or(h.Person.Name.En, h.Person.Name.Ar, bankName)
	return json.Marshal(protocol.PublicKeyCredentialCreationOptions{
		RelyingParty: protocol.RelyingPartyEntity{CredentialEntity: protocol.CredentialEntity{Name: bankName}, ID: id},
		User: protocol.UserEntity{
			CredentialEntity: protocol.CredentialEntity{Name: name}, DisplayName: name, ID: protocol.URLEncodedBase64(h.userHandle()),
		},
		Challenge: challengeOf(a), Parameters: algorithms, Timeout: int(challengeTTL.Milliseconds()),
		CredentialExcludeList: descriptors(keys), Attestation: protocol.PreferNoAttestation,
		AuthenticatorSelection: protocol.AuthenticatorSelection{
			ResidentKey: protocol.ResidentKeyRequirementPreferred, UserVerification: protocol.VerificationRequired,
		},
	})
}

// Add uses up the challenge, verifies the authenticator's answer and stores the new passkey.
func (s *Service) Add(ctx context.Context, h Holder, answer []byte) error {
	// A second click must not cancel the first request, which has already used the challenge.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), changeTimeout)
	defer cancel()
	err := s.add(ctx, h, answer)
	if errors.Is(err, ErrRefused) && !errors.Is(err, ErrNoChallenge) {
		return errors.Join(err, s.Store.Audit(ctx, auditEntry(h, store.PasskeyRefused, err.Error())))
	}
	return err
}

func (s *Service) add(ctx context.Context, h Holder, answer []byte) error {
	a, _, err := s.loadChallenge(ctx, h.ceremony(ForAdding, ""), s.Store.TakeChallenge)
	if err != nil {
		return err
	}
	key, err := s.parseNewPasskey(a, answer)
	if err != nil {
		return err
	}
	errDuplicate := refused("it has been added already")
	customer, err := s.Bank.Customer(ctx, h.Person.ID)
	if err != nil {
		return err
	}
	if !customer.Active() {
		return refused("the customer is blocked")
	}
	err = s.Store.Update(ctx, func(tx *store.Tx) error {
		keys, err := tx.LockPasskeys(ctx, h.Person.ID)
		switch {
		case err != nil:
			return err
		case len(keys) >= MaxPerCustomer:
			return ErrTooMany
		case slices.ContainsFunc(keys, func(old store.Passkey) bool { return bytes.Equal(old.CredentialID, key.CredentialID) }):
			return errDuplicate
		}
		key.Customer, key.Added = h.Person.ID, tx.Now
		tx.Audit(auditEntry(h, store.PasskeyAdded, string(key.ID)))
		notify.TellCustomer(tx, h.Person.ID, bank.PasskeyAdded)
		return tx.AddPasskey(ctx, key)
	})
	if errors.Is(err, store.ErrPasskeyKnown) {
		return errDuplicate
	}
	return err
}

// parseNewPasskey verifies an authenticator's answer to the attempt and returns the passkey in it.
func (s *Service) parseNewPasskey(a oidc.Attempt, answer []byte) (store.Passkey, error) {
	parsed, err := protocol.ParseCredentialCreationResponseBytes(answer)
	if err != nil {
		return store.Passkey{}, refused("the answer is malformed")
	}
	id, origin := relyingParty(s.SiteURL)
	if _, err := parsed.Verify(oidc.Nonce(a.Digest, a.Salt), id, []string{origin}, nil, nil, protocol.TopOriginExplicitVerificationMode,
		noFrames, userVerified, userPresent, nil, algorithms, protocol.AttestationPolicy{}, protocol.SignaturePolicy{}); err != nil {
		return store.Passkey{}, refused("the answer is not for this challenge and site, or its user was not verified")
	}
	data := parsed.Response.AttestationObject.AuthData
	if _, err := webauthncose.ParsePublicKey(data.AttData.CredentialPublicKey); err != nil {
		return store.Passkey{}, refused("its public key is malformed")
	}
	return store.Passkey{
		ID: Fingerprint(data.AttData.CredentialPublicKey), CredentialID: data.AttData.CredentialID, PublicKey: data.AttData.CredentialPublicKey,
		SignCount: data.Counter, Synced: data.Flags.HasBackupEligible(),
		Transports: slices.DeleteFunc(slices.Clone(transports), func(t string) bool {
			return !slices.Contains(parsed.Response.Transports, protocol.AuthenticatorTransport(t))
		}),
	}, nil
}

// Remove verifies the provider's answer and removes the passkey that the attempt names.
func (s *Service) Remove(ctx context.Context, h Holder, a oidc.Attempt, answer url.Values) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), changeTimeout)
	defer cancel()
	if err := s.stepUp(ctx, h, a, answer); err != nil {
		return err
	}
	return s.Store.Update(ctx, func(tx *store.Tx) error {
		removed, err := tx.RemovePasskey(ctx, h.Person.ID, store.PasskeyID(a.Ref))
		if removed {
			tx.Audit(auditEntry(h, store.PasskeyRemoved, a.Ref))
			notify.TellCustomer(tx, h.Person.ID, bank.PasskeyRemoved)
		}
		return err
	})
}

// RemoveByStaff removes a passkey without the customer, and reports whether they had it.
func (s *Service) RemoveByStaff(ctx context.Context, by store.StaffID, customer consent.CustomerID, id store.PasskeyID, reason string) (removed bool, err error) {
	err = s.Store.Update(ctx, func(tx *store.Tx) error {
		if removed, err = tx.RemovePasskey(ctx, customer, id); !removed {
			return err
		}
		reasonID, err := tx.SaveReason(ctx, reason)
		tx.Audit(store.Entry{Chain: store.ChainOfCustomer(customer), Event: store.StaffRemovedPasskey, Actor: store.ByStaff(by), Detail: string(id), ReasonID: reasonID})
		if s.Enabled { // otherwise the bank API need not know this notice
			notify.TellCustomer(tx, customer, bank.PasskeyRemoved)
		}
		return err
	})
	return removed, err
}

func auditEntry(h Holder, event store.Event, detail string) store.Entry {
	return store.Entry{Chain: store.ChainOfCustomer(h.Person.ID), Event: event, Actor: store.ByCustomer(h.Person.ID), Detail: detail}
}
