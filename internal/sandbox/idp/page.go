package idp

import (
	_ "embed" // the page
	"html/template"
	"net/http"
	"strings"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

//go:embed page.html
var pageSource string

var pages = template.Must(template.New("page").Parse(pageSource))

// words is the page's text in one language.
type words struct {
	Lang, Dir, Bank                        string
	SignIn, StepUp                         purpose
	Username, Password, Cancel             string
	Wrong, LastTry                         string
	Notice, PasswordIs, Users              string
	Problem, UnknownClient, UnknownAttempt string
}

type purpose struct{ Title, Intro, Submit string }

var english = words{
	Lang: "en", Dir: "ltr", Bank: "Sandbox Bank",
	SignIn:   purpose{"Sign in", "Use your online banking details to continue.", "Sign in"},
	StepUp:   purpose{"Confirm it’s you", "Enter your password again to confirm this authorization.", "Confirm"},
	Username: "Username", Password: "Password", Cancel: "Cancel",
	Wrong:      "The username or password is wrong.",
	LastTry:    "You have one more try.",
	Notice:     "This is a sandbox. The form stands in for the bank’s two factors.",
	PasswordIs: "Every user’s password is", Users: "Users:",
	Problem:        "We cannot sign you in",
	UnknownClient:  "The client_id or the redirect_uri is not registered with this provider.",
	UnknownAttempt: "This sign-in is unknown, perhaps because the sandbox was restarted. Go back to where you began and start again.",
}

var arabic = words{
	Lang: "ar", Dir: "rtl", Bank: "البنك التجريبي",
	SignIn:   purpose{"تسجيل الدخول", "استخدم بيانات الخدمات المصرفية عبر الإنترنت للمتابعة.", "تسجيل الدخول"},
	StepUp:   purpose{"تأكيد هويتك", "أدخل كلمة المرور مرة أخرى لتأكيد هذا التفويض.", "تأكيد"},
	Username: "اسم المستخدم", Password: "كلمة المرور", Cancel: "إلغاء",
	Wrong:      "اسم المستخدم أو كلمة المرور غير صحيحة.",
	LastTry:    "بقيت لك محاولة واحدة.",
	Notice:     "هذه بيئة تجريبية. يحل هذا النموذج محل عاملَي التحقق لدى البنك.",
	PasswordIs: "كلمة المرور لجميع المستخدمين هي", Users: "المستخدمون:",
	Problem:       "تعذّر تسجيل دخولك",
	UnknownClient: "معرّف العميل أو عنوان إعادة التوجيه غير مسجّل لدى هذا المزوّد.",
}

// wordsFor picks the first language of ui_locales that the provider speaks.
func wordsFor(locales string) *words {
	for tag := range strings.FieldsSeq(strings.ToLower(locales)) {
		switch language, _, _ := strings.Cut(tag, "-"); language {
		case "ar":
			return &arabic
		case "en":
			return &english
		}
	}
	return &english
}

type page struct {
	Words                     *words
	Purpose                   purpose
	Action, Username, Problem string
	Wrong, LastTry, Staff     bool
}

func (page) Password() string   { return cast.Password }
func (page) Users() []cast.User { return cast.Users }

func (a *attempt) show(w http.ResponseWriter, username string) {
	p := page{
		Words: a.words, Purpose: a.words.SignIn, Action: "/login/" + a.id, Username: username,
		Wrong: a.wrong > 0, LastTry: a.wrong == maxTries-1, Staff: a.staff,
	}
	if a.stepUp {
		p.Purpose = a.words.StepUp
	} else if a.staff {
		p.Purpose = purpose{"Staff sign-in", "Use your work account to open the consent console.", english.SignIn.Submit}
	}
	reply.Page(w, http.StatusOK, pages, "page", p)
}

func showProblem(w http.ResponseWriter, words *words, problem string) {
	reply.Page(w, http.StatusBadRequest, pages, "page", page{Words: words, Purpose: purpose{Title: words.Problem}, Problem: problem})
}
