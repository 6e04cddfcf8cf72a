package app

import (
	"cmp"
	"strings"
)

// words is the app's own text in one language. The portal gives the rest.
type words struct {
	Lang, Dir, Other, OtherName, Bank    string
	Home, Approvals, Consents            string
	Welcome, Intro, SignIn, SignOut      string
	Paste, PasteHint, Open, StartAtTPP   string
	Number, NumberHint, Warning, Careful string
	Continue, Back, Retry, Sorry         string
	DecideBy, MoreTime, File             string
	Previous, Next                       string
	Current, History, Details, Payments  string
	troubles                             map[string]string // by the API's code; the empty one is for any other
}

func wordsFor(language string) *words {
	if strings.HasPrefix(language, "ar") {
		return &arabic
	}
	return &english
}

func (w *words) explain(err error) *problem {
	code := Cause(err)
	return &problem{code, cmp.Or(w.troubles[code], w.troubles[""])}
}

var english = words{
	Lang: "en", Dir: "ltr", Other: "ar", OtherName: "العربية", Bank: "Sandbox Bank",
	Home: "Home", Approvals: "Approvals", Consents: "Consents",
	Welcome: "Welcome", Intro: "Approve requests, and see who can pay from your accounts or read them.", SignIn: "Sign in", SignOut: "Sign out",
	Paste: "Have a link?", PasteHint: "Paste an authorization URL, or the link in a QR code.", Open: "Open", StartAtTPP: "Start a request at Dhow Pay",
	Number: "Enter the number", NumberHint: "The three digits that your browser shows",
	Warning:  "Type the number only if you began this yourself, in a browser that is in front of you.",
	Careful:  "If someone sent or told you the number, stop here.",
	Continue: "Continue", Back: "Back", Retry: "Try again", Sorry: "We can’t continue",
	DecideBy: "Decide by", MoreTime: "I need more time", File: "See every payment in the file",
	Previous: "Previous", Next: "Next",
	Current: "Current", History: "History", Details: "Details", Payments: "Payments",
	troubles: map[string]string{
		"":                       "Something went wrong on our side. Please try again.",
		unavailable:              "We can’t reach the bank just now. Please try again in a moment.",
		"bad_link":               "This is not a link that the app can open. Check that you copied all of it.",
		"link_spent":             "This link no longer works. Get a new code in your browser, or start again where you began.",
		"link_expired":           "This code has expired. Get a new one in your browser.",
		"link_refused":           "This link has expired or been used. Start again where you began.",
		"number_required":        "Enter the number that your browser shows.",
		"wrong_number":           "That is not the number that your browser shows. Three wrong tries end the link.",
		"account_required":       "Choose an account.",
		"account_not_offered":    "That account can’t be used for this request. Choose another.",
		"token_for_other_person": "Someone else confirmed. Try again as the person who signed in.",
		"token_for_other_nonce":  "The request changed while you were confirming. Check it and try again.",
		"token_refused":          "We could not confirm that it’s you. Please try again.",
		"not_signed_in":          "The sign-in was not completed, so nothing has changed.",
		"no_session":             "You were signed out to keep your account safe. Sign in again to go on.",
		"not_found":              "We can’t find this. It may have ended.",
		"stale_digest":           "The details have changed. Check them again before you decide.",
		"already_decided":        "This has already been decided.",
		"cannot_sign":            "You can’t sign for this account just now. Please contact the bank.",
		"tpp_blocked":            "The bank has paused requests from this provider.",
		"too_late_to_cancel":     "It is too late to cancel this payment.",
	},
}

var arabic = words{
	Lang: "ar", Dir: "rtl", Other: "en", OtherName: "English", Bank: "البنك التجريبي",
	Home: "الرئيسية", Approvals: "الاعتمادات", Consents: "الموافقات",
	Welcome: "مرحبًا بك", Intro: "اعتمد الطلبات، واعرف من يمكنه الدفع من حساباتك أو الاطلاع عليها.", SignIn: "تسجيل الدخول", SignOut: "تسجيل الخروج",
	Paste: "هل لديك رابط؟", PasteHint: "الصق رابط التفويض، أو الرابط الموجود في رمز QR.", Open: "فتح", StartAtTPP: "ابدأ طلبًا لدى Dhow Pay",
	Number: "أدخل الرقم", NumberHint: "الأرقام الثلاثة التي يعرضها متصفحك",
	Warning:  "لا تُدخل الرقم إلا إذا بدأت هذا الطلب بنفسك، في متصفح أمامك الآن.",
	Careful:  "إذا أرسل إليك أحدٌ الرقم أو أخبرك به، فتوقف هنا.",
	Continue: "متابعة", Back: "رجوع", Retry: "حاول مرة أخرى", Sorry: "تعذّرت المتابعة",
	DecideBy: "قرّر قبل", MoreTime: "أحتاج إلى وقت إضافي", File: "عرض كل دفعات الملف",
	Previous: "السابق", Next: "التالي",
	Current: "الحالية", History: "السجل", Details: "التفاصيل", Payments: "الدفعات",
	troubles: map[string]string{
		"":                       "حدث خطأ لدينا. يُرجى المحاولة مرة أخرى.",
		unavailable:              "تعذّر الاتصال بالبنك الآن. يُرجى المحاولة بعد قليل.",
		"bad_link":               "لا يستطيع التطبيق فتح هذا الرابط. تأكد من أنك نسخته كاملًا.",
		"link_spent":             "لم يعد هذا الرابط صالحًا. اطلب رمزًا جديدًا في متصفحك، أو ابدأ من جديد من حيث بدأت.",
		"link_expired":           "انتهت صلاحية هذا الرمز. اطلب رمزًا جديدًا في متصفحك.",
		"link_refused":           "انتهت صلاحية هذا الرابط أو سبق استخدامه. ابدأ من جديد من حيث بدأت.",
		"number_required":        "أدخل الرقم الذي يعرضه متصفحك.",
		"wrong_number":           "هذا ليس الرقم الذي يعرضه متصفحك. ثلاث محاولات خاطئة تُبطل الرابط.",
		"account_required":       "اختر حسابًا.",
		"account_not_offered":    "لا يمكن استخدام هذا الحساب لهذا الطلب. اختر حسابًا آخر.",
		"token_for_other_person": "أكّد شخص آخر هذا الطلب. حاول مرة أخرى بالمستخدم الذي سجّل الدخول.",
		"token_for_other_nonce":  "تغيّر الطلب أثناء التأكيد. راجعه وحاول مرة أخرى.",
		"token_refused":          "تعذّر التحقق من هويتك. يُرجى المحاولة مرة أخرى.",
		"not_signed_in":          "لم يكتمل تسجيل الدخول، ولم يتغير شيء.",
		"no_session":             "سجّلنا خروجك حفاظًا على أمان حسابك. سجّل الدخول مرة أخرى للمتابعة.",
		"not_found":              "لم نعثر على ما طلبته. ربما انتهى.",
		"stale_digest":           "تغيّرت التفاصيل. راجعها مرة أخرى قبل أن تقرر.",
		"already_decided":        "سبق اتخاذ قرار بشأن هذا الطلب.",
		"cannot_sign":            "لا يمكنك التوقيع عن هذا الحساب الآن. يُرجى التواصل مع البنك.",
		"tpp_blocked":            "أوقف البنك مؤقتًا طلبات هذا المزوّد.",
		"too_late_to_cancel":     "فات وقت إلغاء هذه الدفعة.",
	},
}
