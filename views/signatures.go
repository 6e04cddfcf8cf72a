package views

import "github.com/a-h/templ"

// ReviewPage has no content yet.
func ReviewPage(Page, Review) templ.Component { return templ.NopComponent }

// WaitingPage has no content yet.
func WaitingPage(Page, Waiting) templ.Component { return templ.NopComponent }

// ReturnPage has no content yet.
func ReturnPage(Page, Return) templ.Component { return templ.NopComponent }

// OutcomePage has no content yet.
func OutcomePage(Page, Outcome) templ.Component { return templ.NopComponent }

// ProblemPage has no content yet.
func ProblemPage(Page, Problem) templ.Component { return templ.NopComponent }

// InboxPage has no content yet.
func InboxPage(Page, Member, Inbox) templ.Component { return templ.NopComponent }

// ApprovalPage has no content yet.
func ApprovalPage(Page, Member, Approval) templ.Component { return templ.NopComponent }
