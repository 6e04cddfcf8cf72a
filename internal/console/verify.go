package console

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"reflect"
	"slices"
	"strings"

	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/auth/passkey"
	"github.com/tafweed/tafweed/internal/consent"
)

// Verdict is what an evidence file shows by itself.
type Verdict struct {
	Checks   []Check
	Unproven []string // what rests on more than the file
}

// Check is one claim of the file. It holds if Err is nil.
type Check struct {
	Claim string
	Err   error
}

func (v *Verdict) check(fault error, format string, args ...any) {
	v.Checks = append(v.Checks, Check{fmt.Sprintf(format, args...), fault})
}

func (v *Verdict) cannotProve(what string) {
	if !slices.Contains(v.Unproven, what) {
		v.Unproven = append(v.Unproven, what)
	}
}

// VerifyEvidence checks a file with no database, key or network. Its error is for one that cannot be checked at all.
func VerifyEvidence(text []byte) (v Verdict, err error) {
	var file Evidence
	if err := json.Unmarshal(text, &file); err != nil {
		return v, fmt.Errorf("it is not an evidence file: %w", err)
	}
	if err := unambiguous(json.NewDecoder(bytes.NewReader(text))); err != nil {
		return v, err
	}
	switch {
	case file.Format != evidenceFormat:
		return v, fmt.Errorf("its format is %q, not %s", file.Format, evidenceFormat)
	case file.Masked:
		return v, errors.New("it is masked, so its terms are not those that were signed: download it with names and IBANs revealed")
	case file.Terms == nil || len(file.Signatures) == 0:
		return v, errors.New("it holds no signature, so there is nothing to check")
	}

	digest := consent.Hash([]byte(file.DigestInput))
	v.check(file.checkInput(text), "the terms and accounts of consent %q have the digest %s", file.Consent, digest)
	for i := range file.Signatures {
		v.checkSignature(file, i, digest)
	}
	if p := file.Terms.Payment; file.File != nil || p != nil && p.File != nil {
		v.check(file.checkFile(), "the payment file's hash, and the count and total of its lines, are those in the terms")
		v.cannotProve("That each line's payee and amount are those in the payment file: the digest covers only its hash, count and total. " +
			"Download the payment file, and compare its SHA-256 with the hash in the terms.")
	}
	v.cannotProve("That names, the accounts' IBANs, times, statuses, the mandate and the trail are true, or that no signature was left out. " +
		"The digest covers the terms and the account ids alone, and the file itself is not signed.")
	return v, nil
}

// unambiguous refuses a member given twice, of which a person might read one and a program the other.
func unambiguous(d *json.Decoder) error {
	token, err := d.Token()
	opening, nests := token.(json.Delim)
	if !nests {
		return err
	}
	for seen := map[string]bool{}; d.More(); {
		if opening == '{' {
			name, err := d.Token()
			if err != nil {
				return err
			}
			folded := strings.ToLower(strings.ToUpper(fmt.Sprint(name)))
			if seen[folded] {
				return fmt.Errorf("it has the member %q twice", name)
			}
			seen[folded] = true
		}
		if err := unambiguous(d); err != nil {
			return err
		}
	}
	_, err = d.Token()
	return err
}

// checkInput compares the terms as JSON, so that a member unknown to this version counts too.
func (e Evidence) checkInput(text []byte) error {
	var shown, hashed struct {
		Terms any `json:"terms"`
	}
	var chosen struct {
		Accounts []consent.AccountID `json:"accounts"`
	}
	input := []byte(e.DigestInput)
	if errors.Join(exactJSON(text, &shown), exactJSON(input, &hashed), json.Unmarshal(input, &chosen)) != nil {
		return errors.New("digest_input is missing or malformed")
	}
	sameID := func(a evidenceAccount, id consent.AccountID) bool { return a.ID == id }
	switch {
	case !reflect.DeepEqual(shown, hashed):
		return errors.New("the terms are not those in digest_input")
	case e.Terms.ID != e.Consent:
		return errors.New("the terms are another consent's")
	case !slices.Equal(chosen.Accounts, e.AccountIDs) || !slices.EqualFunc(e.Accounts, e.AccountIDs, sameID):
		return errors.New("the accounts are not those in digest_input")
	}
	return nil
}

func (e Evidence) checkFile() error {
	p := e.Terms.Payment
	switch {
	case e.File == nil:
		return errors.New("the lines are missing")
	case p == nil || p.File == nil || p.Amount == nil:
		return errors.New("the terms name no file")
	case e.File.Hash != p.File.Hash:
		return errors.New("it has another hash")
	}
	lines := make([]consent.ReadLine, len(e.File.Lines))
	for i, line := range e.File.Lines {
		lines[i] = consent.ReadLine{Line: line.Line, Currency: consent.Currency}
	}
	_, err := p.CheckLines(lines, "")
	return err
}

func exactJSON(text []byte, value any) error {
	d := json.NewDecoder(bytes.NewReader(text))
	d.UseNumber()
	return d.Decode(value)
}

func (v *Verdict) checkSignature(file Evidence, i int, digest string) {
	s := file.Signatures[i]
	who := fmt.Sprintf("signature %d, of customer %q", i+1, s.Person.ID)
	switch stepUp := s.StepUp; {
	case s.Digest != digest:
		v.check(errors.New("it has another digest"), "%s, is for that digest", who)
	case stepUp.Passkey == nil && stepUp.IDToken == "":
		var fault error
		if s.Approved && file.Terms.Payment != nil {
			fault = errors.New("it approves a payment consent with no step-up")
		}
		v.check(fault, "%s, is recorded for that digest", who)
		v.cannotProve("That a refusal, or an approval of data sharing, was the person's. Neither has a step-up, so only the portal's record says so.")
	case !s.Approved:
		v.check(errors.New("it has the step-up of an approval"), "%s, is a refusal", who)
	case slices.ContainsFunc(file.Signatures[:i], func(earlier consent.Signature) bool { return earlier.StepUp.Salt == stepUp.Salt }):
		v.check(errors.New("it repeats an earlier signature's"), "%s, has its own step-up", who)
	case stepUp.Passkey != nil:
		a := *stepUp.Passkey
		v.check(checkAssertion(a, digest, stepUp.Salt), "%s: passkey %s signed that digest at %q, with its user verified", who, passkey.Fingerprint(a.PublicKey), a.Origin)
		v.cannotProve("That a passkey was that customer's: its public key comes from the file. " +
			"Find its id in a passkey_added entry on the customer's audit chain, and see that the origin is the portal's.")
	default:
		v.check(checkToken(s, digest), "%s: the provider's ID token has the nonce for that digest, and the signer's subject", who)
		v.cannotProve("That the provider issued an ID token: its signature was not checked. That needs the provider's public key of the time.")
	}
}

func checkAssertion(a consent.Assertion, digest, salt string) error {
	if origin, err := url.Parse(a.Origin); err != nil || origin.Hostname() != a.RelyingParty {
		return errors.New("its relying party is not its origin's host")
	}
	return passkey.Verify(a, digest, salt)
}

func checkToken(s consent.Signature, digest string) error {
	var claims struct {
		Subject string `json:"sub"`
		Nonce   string `json:"nonce"`
	}
	switch {
	case json.Unmarshal(oidc.Payload(s.StepUp), &claims) != nil:
		return errors.New("the token is malformed")
	case claims.Nonce != oidc.Nonce(digest, s.StepUp.Salt):
		return errors.New("it has another nonce")
	case claims.Subject != s.StepUp.Subject || claims.Subject != s.SignIn.Subject:
		return errors.New("it has another subject")
	}
	return nil
}
