package store

import (
	"errors"
	"testing"
	"time"
)

func addJourney(t *testing.T, s *Store) (j Journey, save func(*Journey, *Lease, bool) error) {
	t.Helper()
	ctx := t.Context()
	j = Journey{ID: "j1", Entry: "e1", Stage: SigningIn, JourneyDetails: JourneyDetails{Due: s.Now().Add(time.Hour)}}
	lease := s.JourneyLease(j.ID)
	defer lease.Close(ctx)
	if created, err := s.CreateJourney(ctx, j, lease); !created || !lease.Held() {
		t.Fatalf("not created with its lease: %v", err)
	}
	return j, func(j *Journey, lease *Lease, hold bool) error {
		return s.Update(ctx, func(tx *Tx) error { return tx.SaveJourney(ctx, j, lease, hold) })
	}
}

func TestAJourneyHasOneLinkAndOneBrowser(t *testing.T) {
	each(t, func(t *testing.T, s *Store) {
		ctx := t.Context()
		addJourney(t, s)
		if created, err := s.CreateJourney(ctx, Journey{ID: "j2", Entry: "e1"}, s.JourneyLease("j2")); created || err != nil {
			t.Errorf("a second journey for the link: %v, %v", created, err)
		}
		for _, claim := range []struct {
			browser string
			want    bool
		}{{"a", true}, {"b", false}, {"a", true}} {
			if got, err := s.ClaimJourney(ctx, "j1", claim.browser); got != claim.want || err != nil {
				t.Errorf("claim by %s: %v, %v", claim.browser, got, err)
			}
		}
		if got, err := s.JourneyByEntry(ctx, "e1"); err != nil || got.ID != "j1" || got.Browser != "a" {
			t.Errorf("read back %+v, %v", got, err)
		}
	})
}

func TestAJourneyIsSavedOnlyAtItsVersionAndUnderItsLease(t *testing.T) {
	each(t, func(t *testing.T, s *Store) {
		j, save := addJourney(t, s)
		ours, theirs, old := s.JourneyLease(j.ID), s.JourneyLease(j.ID), j
		must(t, save(&j, ours, true))
		if err := save(new(j), theirs, false); !errors.Is(err, ErrStale) {
			t.Errorf("saving under another's lease: %v", err)
		}
		must(t, save(&j, ours, false))
		if err := save(&old, theirs, false); !errors.Is(err, ErrStale) {
			t.Errorf("saving an old version: %v", err)
		}
		must(t, save(&j, theirs, false))
	})
}

func TestADueJourneyIsListedOnce(t *testing.T) {
	each(t, func(t *testing.T, s *Store) {
		due := func() (ids []JourneyID) {
			must(t, s.Update(t.Context(), func(tx *Tx) (err error) {
				ids, err = tx.DueJourneys(t.Context(), tx.Now.Add(time.Hour))
				return err
			}))
			return ids
		}
		addJourney(t, s)
		if ids := due(); len(ids) != 0 {
			t.Errorf("due early: %v", ids)
		}
		s.clock.Advance(time.Hour)
		if first, second := due(), due(); len(first) != 1 || len(second) != 0 {
			t.Errorf("due %v and then %v, want it once", first, second)
		}
	})
}

func TestStagesAreStoredAsTheFirstReleaseStoredThem(t *testing.T) {
	each(t, func(t *testing.T, s *Store) {
		j, save := addJourney(t, s)
		for stage, want := range map[Stage]struct {
			column   string
			finished bool
		}{
			Reviewing: {"reviewing", false}, Uncollected: {"confirmed", false}, Confirmed: {"confirmed", true},
			Reporting: {"failed", false}, Failed: {"failed", true},
		} {
			j.Stage = stage
			must(t, save(&j, s.JourneyLease(j.ID), false))
			var column string
			must(t, s.db.Get(&column, `SELECT stage FROM journeys`))
			read, err := s.Journey(t.Context(), j.ID)
			if err != nil || column != want.column || read.Finished != want.finished || read.Stage != stage {
				t.Errorf("%s is stored as %s, finished %v, and reads as %s: %v", stage, column, read.Finished, read.Stage, err)
			}
		}
	})
}

func TestAJourneyIsHeldOnlyAsItWasRead(t *testing.T) {
	each(t, func(t *testing.T, s *Store) {
		ctx := t.Context()
		old, save := addJourney(t, s)
		unclaimed := old
		must(t, save(&unclaimed, s.JourneyLease(old.ID), false))
		_, err := s.ClaimJourney(ctx, old.ID, "a")
		must(t, err)
		j, err := s.Journey(ctx, old.ID)
		must(t, err)
		old.Browser = j.Browser
		wantStale := func(why string, j Journey) {
			lease := s.JourneyLease(j.ID)
			if err := s.HoldJourney(ctx, j, lease); !errors.Is(err, ErrStale) || lease.Held() {
				t.Errorf("%s: held %v, %v", why, lease.Held(), err)
			}
		}
		wantStale("an old version", old)
		wantStale("claimed meanwhile", unclaimed)
		ours := s.JourneyLease(j.ID)
		must(t, s.HoldJourney(ctx, j, ours))
		wantStale("under another's lease", j)
		must(t, save(&j, ours, false))
	})
}

func TestMoreTimeDoesNotSealAJourneyAgain(t *testing.T) {
	each(t, func(t *testing.T, s *Store) {
		created, save := addJourney(t, s)
		saved := func(change func(*Journey)) (sealed string) {
			j, err := s.Journey(t.Context(), created.ID)
			must(t, err)
			change(&j)
			must(t, save(&j, s.JourneyLease(j.ID), false))
			if read, err := s.Journey(t.Context(), j.ID); err != nil || !read.Due.Equal(j.Due) || read.Language != j.Language {
				t.Errorf("read back %+v, %v", read, err)
			}
			must(t, s.db.Get(&sealed, `SELECT sealed FROM journeys`))
			return sealed
		}
		first := saved(func(*Journey) {})
		if saved(func(j *Journey) { j.Due = j.Due.Add(time.Minute) }) != first {
			t.Error("it was sealed again")
		}
		if saved(func(j *Journey) { j.Language = "ar" }) == first {
			t.Error("a change was not sealed")
		}
	})
}

func TestWhatTheFirstReleaseSealedIsReadInPlaceOfItsColumn(t *testing.T) {
	each(t, func(t *testing.T, s *Store) {
		ctx := t.Context()
		j, _ := addJourney(t, s)
		addConsent(t, s)
		_, err := s.db.Exec(`UPDATE journeys SET due_at = 0, sealed = $1`, s.keys.SealJSON("journeys/j1", []byte(`{"due":"2030-01-02T03:04:05Z"}`)))
		must(t, err)
		_, err = s.db.Exec(`UPDATE consents SET sealed = $1`, s.keys.SealJSON("consents/c1", []byte(`{"confirmed":true}`)))
		must(t, err)

		if read, err := s.Journey(ctx, j.ID); err != nil || read.Due.Format(time.RFC3339) != "2030-01-02T03:04:05Z" {
			t.Errorf("the journey is due at %v, %v", read.Due, err)
		}
		for _, when := range []string{"before", "after"} {
			if c, err := s.Consent(ctx, "c1"); err != nil || !c.Confirmed {
				t.Errorf("the consent is not confirmed %s a save: %v", when, err)
			}
			addConsent(t, s)
		}
	})
}

func TestOnlyAFinishedJourneyIsDeletedAndOnlyWhenDue(t *testing.T) {
	each(t, func(t *testing.T, s *Store) {
		j, save := addJourney(t, s)
		for _, c := range []struct {
			stage Stage
			left  time.Duration
			gone  bool
		}{{Reviewing, 0, false}, {Uncollected, 0, false}, {Reporting, 0, false}, {Confirmed, time.Hour, false}, {Failed, 0, true}} {
			j.Stage, j.Due = c.stage, s.Now().Add(c.left)
			must(t, save(&j, s.JourneyLease(j.ID), false))
			must(t, s.Update(t.Context(), func(tx *Tx) error { return tx.DeleteFinishedJourneys(t.Context()) }))
			if _, err := s.Journey(t.Context(), j.ID); errors.Is(err, ErrNotFound) != c.gone {
				t.Fatalf("%s with %v left: %v", c.stage, c.left, err)
			}
		}
	})
}
