package consent

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

var (
	everyone = []CustomerID{"a", "b", "c", "d", "e"}
	anyone   = rapid.SampledFrom(everyone)
)

func group(role string, required int, ids ...CustomerID) Group {
	g := Group{Role: role, Required: required}
	for _, id := range ids {
		g.Members = append(g.Members, Person{ID: id})
	}
	return g
}

var anyMandate = rapid.Custom(func(t *rapid.T) (m Mandate) {
	for range rapid.IntRange(0, 3).Draw(t, "groups") {
		m.Groups = append(m.Groups, group("", rapid.IntRange(1, 3).Draw(t, "required"), rapid.SliceOfN(anyone, 0, 5).Draw(t, "members")...))
	}
	return m
})

// emptySeats tries every way to put each signer in one group or in none.
func emptySeats(m Mandate, signers []CustomerID) int {
	free := make([]int, len(m.Groups))
	for i, g := range m.Groups {
		free[i] = g.Required
	}
	var fewest func(people []CustomerID) int
	fewest = func(people []CustomerID) (best int) {
		if len(people) == 0 {
			for _, n := range free {
				best += n
			}
			return best
		}
		best = fewest(people[1:])
		for i, g := range m.Groups {
			if free[i] > 0 && slices.Contains(signers, people[0]) && slices.Contains(g.Members, Person{ID: people[0]}) {
				free[i]--
				best = min(best, fewest(people[1:]))
				free[i]++
			}
		}
		return best
	}
	return fewest(everyone)
}

func TestMandateAgainstEverySeating(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, signers := anyMandate.Draw(t, "mandate"), rapid.SliceOfN(anyone, 0, 8).Draw(t, "signers")
		want, needsSomeone := emptySeats(m, signers), len(m.Groups) > 0
		if got := m.Missing(signers...); got != want {
			t.Errorf("%d missing, want %d", got, want)
		}
		if m.MetBy(signers...) != (needsSomeone && want == 0) {
			t.Errorf("met: %t with %d missing", m.MetBy(signers...), want)
		}
		if m.Attainable() != (needsSomeone && emptySeats(m, everyone) == 0) {
			t.Errorf("attainable: %t", m.Attainable())
		}
	})
}

func TestSigningAgainstEverySeating(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := Signing{Mandate: anyMandate.Draw(t, "mandate")}
		decided := rapid.SliceOfNDistinct(anyone, 0, 5, rapid.ID).Draw(t, "decided")
		refuser := rapid.IntRange(0, 20).Draw(t, "refuser")
		var approvers []CustomerID
		for i, id := range decided {
			s.Signatures = append(s.Signatures, Signature{Person: Person{ID: id}, Approved: i != refuser})
			if i != refuser {
				approvers = append(approvers, id)
			}
		}

		missing, status := emptySeats(s.Mandate, approvers), Awaiting
		if refuser < len(decided) {
			status = Rejected
		} else if missing == 0 && len(s.Mandate.Groups) > 0 {
			status = Authorized
		}
		if s.Status() != status || s.Missing() != missing {
			t.Errorf("%s with %d missing, want %s with %d", s.Status(), s.Missing(), status, missing)
		}
		for _, id := range everyone {
			_, signed := s.SignatureOf(id)
			helps := !signed && emptySeats(s.Mandate, append(slices.Clone(approvers), id)) < missing
			if signed != slices.Contains(decided, id) || slices.Contains(s.Awaited(), Person{ID: id}) != helps {
				t.Errorf("%s: signed %t, would help %t, awaited are %v", id, signed, helps, s.Awaited())
			}
		}
	})
}

func TestOnePersonInTwoGroups(t *testing.T) {
	m := Mandate{Groups: []Group{group("Finance", 1, "b", "a"), group("Board", 1, "a")}}
	if m.MetBy("a", "a") || !m.MetBy("a", "b") {
		t.Error("a must count once, and leave Finance to b")
	}
	if role, _ := m.Role("a"); role != "Finance" || m.Includes("c") || !slices.Equal(m.People(), []Person{{ID: "b"}, {ID: "a"}}) {
		t.Errorf("role %q, people %v", role, m.People())
	}
	sole := Signing{Mandate: Mandate{Groups: []Group{group("", 1, "a", "b")}}}
	if !(Signing{Mandate: m}).Joint() || sole.Joint() {
		t.Error("only a mandate that needs two is joint")
	}
}
