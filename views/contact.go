package views

// HasContact reports whether the pages can tell a customer how to reach the bank.
func (t *Theme) HasContact() bool {
	return t.support.Phone != "" || t.support.Email != "" || t.support.URL != ""
}
