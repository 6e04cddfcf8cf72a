package e2e

import (
	"testing"

	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

// Triggers note each transaction that writes a journey, a consent or the audit trail, and each new seal of a consent.
const noteWrites = `
	CREATE TABLE noted (what TEXT, transaction BIGINT DEFAULT txid_current());
	CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$
		BEGIN INSERT INTO noted VALUES (TG_ARGV[0]); RETURN NULL; END $$;
	CREATE TRIGGER noted AFTER INSERT OR UPDATE OR DELETE ON journeys FOR EACH ROW EXECUTE FUNCTION note('write');
	CREATE TRIGGER noted AFTER INSERT OR UPDATE OR DELETE ON consents FOR EACH ROW EXECUTE FUNCTION note('write');
	CREATE TRIGGER noted AFTER INSERT ON audit FOR EACH ROW EXECUTE FUNCTION note('write');
	CREATE TRIGGER sealed AFTER UPDATE ON consents FOR EACH ROW WHEN (OLD.sealed IS DISTINCT FROM NEW.sealed) EXECUTE FUNCTION note('seal')`

func TestAJourneyMakesElevenCommitsAndSealsItsConsentThreeTimes(t *testing.T) {
	t.Parallel()
	if commits, seals := journeyWrites(t); commits != 11 || seals != 3 {
		t.Errorf("%d commits and %d seals, want 11 and 3", commits, seals)
	}
}

func journeyWrites(t *testing.T) (commits, seals int) {
	w := newWorld(t, dbtest.Postgres(t), "BANK_NOTIFICATIONS=") // as by default; a notification is audited after the journey
	db := dbtest.Open(t, w.database)
	_, err := db.Exec(noteWrites)
	must(t, err)

	pushed := w.push(w.scenario("vod-minimum"))
	w.Hub.Settle() // the Hub's event comes before the customer does
	w.visitor().open(pushed.AuthorizeURL).signIn("retail").approve("retail").wantAtTPP()
	w.wantToken(pushed.ConsentID)
	w.Hub.Settle()

	must(t, db.QueryRow(`SELECT count(DISTINCT transaction), count(*) FILTER (WHERE what = 'seal') FROM noted`).Scan(&commits, &seals))
	return commits, seals
}
