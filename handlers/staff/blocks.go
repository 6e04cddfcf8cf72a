package staff

import (
	"context"
	"net/http"
	"slices"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/console"
	"github.com/tafweed/tafweed/store"
	view "github.com/tafweed/tafweed/views/staff"
)

// TPPs lists the TPPs or, given a client id, shows one with its block. A client id is often a URL, so it is in the query.
func (h *Handlers) TPPs(w http.ResponseWriter, r *http.Request, m store.Member) error {
	if client := field(r.URL.Query(), "client"); client != "" {
		return h.showTPP(w, r, m, client, nil)
	}
	tpps, err := h.tpps(r.Context())
	return show(h, w, r, m, view.TPPsPage, tpps, err)
}

// Block blocks a TPP.
func (h *Handlers) Block(w http.ResponseWriter, r *http.Request, m store.Member) error {
	return h.changeBlock(w, r, m, h.Console.Block, console.Blocked)
}

// Unblock lifts a TPP's block.
func (h *Handlers) Unblock(w http.ResponseWriter, r *http.Request, m store.Member) error {
	return h.changeBlock(w, r, m, h.Console.Unblock, console.Unblocked)
}

func (h *Handlers) changeBlock(w http.ResponseWriter, r *http.Request, m store.Member,
	change func(ctx context.Context, by store.Member, client, reason string) error, done console.Result,
) error {
	client := field(r.PostForm, "client")
	if err := change(r.Context(), m, client, field(r.PostForm, "reason")); err != nil {
		return h.showTPP(w, r, m, client, err)
	}
	next := view.TPPPath(client) + "&result="
	if done == console.Unblocked { // a TPP with no consent left has no page without its block
		next = "/tpps?result="
	}
	handlers.SeeOther(w, next+string(done))
	return nil
}

func (h *Handlers) showTPP(w http.ResponseWriter, r *http.Request, m store.Member, client string, formErr error) error {
	tpps, err := h.Console.TPPs(r.Context())
	if err != nil {
		return err
	}
	v := view.TPP{Reason: field(r.PostForm, "reason"), HubAdminURL: h.Console.HubAdminURL()}
	v.Block, err = h.describeBlock(r.Context(), client)
	if err != nil {
		return err
	}
	for _, tpp := range tpps {
		if tpp.ClientID == client {
			v.ClientID, v.Name = client, tpp.Name
		}
	}
	if v.ClientID == "" && v.Block == nil {
		return store.ErrNotFound
	}
	v.ClientID = client // a block outlives the TPP's last consent
	for _, tpp := range tpps {
		if tpp.Name == v.Name && tpp.Name != "" && tpp.ClientID != client {
			v.SameName = append(v.SameName, tpp.ClientID)
		}
	}
	return show(h, w, r, m, view.TPPPage, v, formErr)
}

// describeBlock is nil for a TPP that is not blocked.
func (h *Handlers) describeBlock(ctx context.Context, client string) (*view.Block, error) {
	blocks, err := h.Console.Blocks(ctx)
	i := slices.IndexFunc(blocks, func(b store.Block) bool { return b.TPP == client })
	if i < 0 {
		return nil, err
	}
	names, err := h.Console.StaffNames(ctx)
	if err != nil {
		return nil, err
	}
	reason, err := h.Console.Reason(ctx, blocks[i].ReasonID)
	return &view.Block{By: actorName(blocks[i].Actor, names), Since: blocks[i].At, Reason: reason}, err
}

// blockedTPPs is for the note on every page. It costs one query while none is blocked.
func (h *Handlers) blockedTPPs(ctx context.Context) (blocked []view.Option, err error) {
	blocks, err := h.Console.Blocks(ctx)
	if len(blocks) == 0 {
		return nil, err
	}
	tpps, err := h.tpps(ctx)
	for _, b := range blocks {
		blocked = append(blocked, option(tpps, b.TPP))
	}
	return blocked, err
}
