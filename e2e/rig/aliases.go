package rig

import "github.com/tafweed/tafweed/internal/sandbox/robot"

// These names were released here, and have moved to package robot.
type (
	// Robot is a person with a browser of their own.
	Robot = robot.Robot
	// Intent is what a robot means to do with a journey.
	Intent = robot.Intent
	// Outcome is what the pages gave a robot to understand.
	Outcome = robot.Outcome
)

// The intents and the outcomes.
const (
	Approve      = robot.Approve
	Cancel       = robot.Cancel
	RefuseSignIn = robot.RefuseSignIn
	RefuseStepUp = robot.RefuseStepUp
	LeaveSignIn  = robot.LeaveSignIn
	LeaveReview  = robot.LeaveReview
	LeaveWaiting = robot.LeaveWaiting

	Approved  = robot.Approved
	Declined  = robot.Declined
	Failed    = robot.Failed
	Abandoned = robot.Abandoned
	LinkSpent = robot.LinkSpent
)

// Robot makes one for a user of the sandbox.
func (c *Cluster) Robot(user string) *Robot { return robot.New(c.Info, user) }
