package customer

import (
	"errors"
	"net/http"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/auth/passkey"
	"github.com/tafweed/tafweed/store"
	"github.com/tafweed/tafweed/views"
)

const (
	passkeysPath   = "/passkeys"
	newPasskeyPath = "/passkeys/new"
)

// ListPasskeys shows the customer's passkeys.
func (h *Handlers) ListPasskeys(w http.ResponseWriter, r *http.Request) {
	session, ok := h.signedIn(w, r, passkeysPath)
	if !ok {
		return
	}
	keys, err := h.Passkeys.List(r.Context(), session.Person.ID)
	if err != nil {
		h.failed(w, r, err, passkeysPath)
		return
	}
	list := views.Passkeys{Action: passkeysPath, Full: len(keys) >= passkey.MaxPerCustomer, Notice: noticeOf(r)}
	for _, key := range keys {
		list.Keys = append(list.Keys, views.Passkey{ID: string(key.ID), Synced: key.Synced, Added: key.Added, LastUsed: key.LastUsed})
	}
	h.render(w, r, http.StatusOK, views.PasskeysPage(h.page(r, passkeysPath, session.Language), h.memberWithCount(r, session), list))
}

// ChangePasskeys leads to the step-up that adding or removing one needs.
func (h *Handlers) ChangePasskeys(w http.ResponseWriter, r *http.Request) {
	session, ok := h.signedIn(w, r, passkeysPath)
	if !ok {
		return
	}
	var to string
	var err error
	if r.PostForm.Has("remove") {
		to, err = h.Passkeys.RemoveURL(r.Context(), holder(r, session), store.PasskeyID(r.PostForm.Get("remove")))
	} else {
		to, err = h.Passkeys.AddURL(r.Context(), holder(r, session))
	}
	h.afterChange(w, r, err, to)
}

func (h *Handlers) completeChange(w http.ResponseWriter, r *http.Request, attempt oidc.Attempt) {
	session, ok := h.signedIn(w, r, passkeysPath)
	if !ok {
		return
	}
	if attempt.Purpose == passkey.ForAdding {
		h.afterChange(w, r, h.Passkeys.AllowAdding(r.Context(), holder(r, session), attempt, r.URL.Query()), newPasskeyPath)
		return
	}
	h.afterChange(w, r, h.Passkeys.Remove(r.Context(), holder(r, session), attempt, r.URL.Query()), withNotice(passkeysPath, views.PasskeyRemoved))
}

// NewPasskey has the browser make one.
func (h *Handlers) NewPasskey(w http.ResponseWriter, r *http.Request) {
	session, ok := h.signedIn(w, r, passkeysPath)
	if !ok {
		return
	}
	page := h.page(r, newPasskeyPath, session.Language)
	options, err := h.Passkeys.CreationOptions(r.Context(), holder(r, session), page.Bank())
	if err != nil {
		h.promptFailed(w, r, err, passkeysPath)
		return
	}
	h.render(w, r, http.StatusOK, views.NewPasskeyPage(page, h.memberWithCount(r, session), views.NewPasskey{Options: string(options), Action: newPasskeyPath, Back: passkeysPath}))
}

// AddPasskey takes the answer to NewPasskey.
func (h *Handlers) AddPasskey(w http.ResponseWriter, r *http.Request) {
	if session, ok := h.signedIn(w, r, passkeysPath); ok {
		h.afterChange(w, r, h.Passkeys.Add(r.Context(), holder(r, session), credential(r)), withNotice(passkeysPath, views.PasskeyAdded))
	}
}

// afterChange leads to next, or back to the list, which says how things stand.
func (h *Handlers) afterChange(w http.ResponseWriter, r *http.Request, err error, next string) {
	switch {
	case err == nil:
		handlers.SeeOther(w, next)
	case errors.Is(err, passkey.ErrTooMany), errors.Is(err, store.ErrNotFound), errors.Is(err, oidc.ErrCodeUsed):
		handlers.SeeOther(w, passkeysPath)
	case errors.Is(err, passkey.ErrRefused), errors.Is(err, oidc.ErrRefused):
		handlers.SeeOther(w, withNotice(passkeysPath, views.PasskeysUnchanged))
	default:
		h.failed(w, r, err, passkeysPath)
	}
}
