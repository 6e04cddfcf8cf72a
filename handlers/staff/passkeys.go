package staff

import (
	"net/http"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
	view "github.com/tafweed/tafweed/views/staff"
)

func customerID(r *http.Request) consent.CustomerID {
	return consent.CustomerID(r.PathValue("customer"))
}

// Passkeys lists a customer's.
func (h *Handlers) Passkeys(w http.ResponseWriter, r *http.Request, m store.Member) error {
	return h.showPasskeys(w, r, m, nil)
}

// RemovePasskey handles that page's form.
func (h *Handlers) RemovePasskey(w http.ResponseWriter, r *http.Request, m store.Member) error {
	result, err := h.Console.RemovePasskey(r.Context(), m, customerID(r), store.PasskeyID(field(r.PostForm, "passkey")), field(r.PostForm, "reason"))
	if isInputError(err) {
		return h.showPasskeys(w, r, m, err)
	} else if err != nil {
		return err
	}
	handlers.SeeOther(w, view.PasskeysPath(customerID(r))+"?result="+string(result))
	return nil
}

func (h *Handlers) showPasskeys(w http.ResponseWriter, r *http.Request, m store.Member, inputErr error) error {
	keys, err := h.Console.Passkeys(r.Context(), customerID(r))
	if err != nil {
		return err
	}
	v := view.Passkeys{Customer: customerID(r)}
	for _, key := range keys {
		shown := view.Passkey{ID: string(key.ID), Added: key.Added, LastUsed: key.LastUsed, Synced: key.Synced}
		if r.PostForm.Get("passkey") == shown.ID {
			shown.Open, shown.Reason = true, field(r.PostForm, "reason")
		}
		v.Keys = append(v.Keys, shown)
	}
	return show(h, w, r, m, view.PasskeysPage, v, inputErr)
}
