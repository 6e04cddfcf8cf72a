package staff

import (
	"net/url"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/auth/role"
)

// TPP is the page on which one TPP is blocked, or its block is lifted.
type TPP struct {
	Name, ClientID string
	Block          *Block   // nil unless it is blocked
	SameName       []string // the client ids of others with its name
	HubAdminURL    string   // empty where it is not known
	Reason         string   // as typed, after a mistake
}

// Block says who blocked a TPP, and why.
type Block struct {
	By     string
	Since  time.Time
	Reason string
}

// facts leaves the reason to operators, because it may name a customer.
func (b Block) facts(f Frame) facts {
	list := facts{{"Since", []string{minute(b.Since)}}, {"By", []string{b.By}}}
	if f.Roles.Has(role.Operator) {
		list.add("Reason", b.Reason)
	}
	return list
}

// TPPPath is a TPP's page.
func TPPPath(client string) string { return "/tpps?client=" + url.QueryEscape(client) }

func (f Frame) blocks(client string) bool {
	return slices.ContainsFunc(f.Blocked, func(o Option) bool { return o.Value == client })
}

// blockedFirst keeps the order of the others.
func (f Frame) blockedFirst(tpps []Option) []Option {
	return slices.Concat(f.Blocked, slices.DeleteFunc(slices.Clone(tpps), func(o Option) bool { return f.blocks(o.Value) }))
}
