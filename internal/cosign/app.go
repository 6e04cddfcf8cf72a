package cosign

import (
	"context"
	"time"

	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// StepUpNonce is the nonce of the ID token with which the signer approves the consent in the bank's app.
func StepUpNonce(c consent.Record, signer Signer) string {
	return oidc.Nonce(c.Digest(), appSalt(signer))
}

// appSalt is known only to the signer's session, and does not give its token away.
func appSalt(signer Signer) string { return consent.Hash([]byte("step-up " + signer.Session)) }

// ApproveInApp is BeginStepUp and Approve in one call. The signer's session began at since.
func (s *Service) ApproveInApp(ctx context.Context, id consent.ID, digest, token string, signer Signer, since time.Time) error {
	attempt := oidc.Attempt{Purpose: oidc.ForApproval, Ref: string(id), Digest: digest, Salt: appSalt(signer), Began: since.Unix()}
	return s.approve(ctx, attempt, signer, func(ctx context.Context) (consent.Authentication, error) {
		if err := s.Store.Audit(ctx, entry(id, store.StepUpStarted, signer, digest)); err != nil {
			return consent.Authentication{}, err
		}
		return s.Provider.AppStepUp(ctx, attempt, token, signer.SignIn)
	})
}
