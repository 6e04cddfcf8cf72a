package dbtest

import (
	"fmt"
	"os"
	"time"
)

// Pair is a primary and a synchronous streaming standby, behind one address.
type Pair struct {
	*Relay
	Primary, Standby *Server
}

// StartPair starts both with the settings.
func StartPair(settings ...string) (*Pair, error) {
	primary, err := StartServer(settings...)
	if err != nil {
		return nil, err
	}
	relay, err := StartRelay(primary)
	if err != nil {
		primary.Close()
		return nil, err
	}
	p := &Pair{Relay: relay, Primary: primary}
	if err := p.addStandby(); err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

// FailOver crashes the primary and leads the address to the standby, which is promoted
// only after a pause. It returns once the new primary has a standby of its own.
func (p *Pair) FailOver(pause time.Duration) error {
	p.Primary.Close()
	p.Primary, p.Standby = p.Standby, nil
	p.LeadTo(p.Primary)
	time.Sleep(pause)
	if err := p.Primary.Exec(`SELECT pg_promote()`); err != nil {
		return err
	}
	return p.addStandby()
}

func (p *Pair) addStandby() (err error) {
	s := &Server{bin: p.Primary.bin, settings: p.Primary.settings, port: FreePorts(1)}
	s.dir, err = os.MkdirTemp("", "tafweed-postgres-")
	if err != nil {
		return err
	}
	p.Standby = s
	cmd, err := s.command("pg_basebackup", "-d", p.Primary.URL("postgres"), "-D", s.dir, "-R", "-c", "fast", "--no-sync")
	if err != nil {
		return err
	}
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("pg_basebackup: %w\n%s", err, output)
	}
	if err := s.Start(); err != nil {
		return err
	}
	// Set after the copy, so that the standby does not wait for one of its own when it is promoted.
	if err := p.Primary.Set("synchronous_standby_names", "*"); err != nil {
		return err
	}
	// The standby has every earlier commit once it has confirmed a later one.
	const confirmed = `DO $$ BEGIN ASSERT EXISTS (SELECT FROM pg_stat_replication WHERE sync_state = 'sync'); PERFORM pg_logical_emit_message(true, '', ''); END $$`
	if err := retry(func() error { return p.Primary.Exec(confirmed) }); err != nil {
		return fmt.Errorf("the standby did not follow: %w", err)
	}
	return nil
}

// Close stops both and removes their data.
func (p *Pair) Close() {
	p.Relay.Close()
	p.Primary.Close()
	if p.Standby != nil {
		p.Standby.Close()
	}
}
