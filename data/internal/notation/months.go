package notation

// monthNames knows English, German, French, Spanish, Portuguese, Italian, Dutch, Polish, the
// Scandinavian languages and Russian.
var monthNames = func() map[string]int {
	names := map[string]int{}
	for i, spellings := range []string{
		`jan january januar jänner jän janv janvier ene enero janeiro gen gennaio januari sty styczeń stycznia янв
			январь января`,
		`feb february februar fév févr février febrero fevereiro febbraio februari lut luty lutego фев февр февраль
			февраля`,
		`mar march märz mrz maerz mars marzo março mrt maart marzec marca marts мар март марта`,
		`apr april avr avril abr abril aprile kwi kwiecień kwietnia апр апрель апреля`,
		`may mai mayo maio mag maggio mei maj maja май мая`,
		`jun june juni juin junio junho giu giugno cze czerwiec czerwca июн июнь июня`,
		`jul july juli juil juill juillet julio julho lug luglio lip lipiec lipca июл июль июля`,
		`aug august aoû août ago agosto augustus augusti sie sierpień sierpnia авг август августа`,
		`sep sept september septembre septiembre set setembro settembre wrz wrzesień września сен сент сентябрь
			сентября`,
		`oct october okt oktober octobre octubre out outubro ott ottobre paź październik października окт октябрь
			октября`,
		`nov november novembre noviembre novembro lis listopad listopada ноя нояб ноябрь ноября`,
		`dec december dez dezember décembre dic diciembre dezembro dicembre gru grudzień grudnia des desember дек
			декабрь декабря`,
	} {
		for name := range Set(spellings) {
			names[name] = i + 1
		}
	}
	return names
}()

// fillers are the words of a date that say nothing more: weekdays, ordinals and particles.
var fillers = Set(`st nd rd th er of de del m r г 年 月 日 년 월 일
	mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday saturday sunday
	mo di mi do fr sa so montag dienstag mittwoch donnerstag freitag samstag sonntag
	lun mer jeu ven sam dim lundi mardi mercredi jeudi vendredi samedi dimanche
	mié jue vie sáb dom lunes martes miércoles jueves viernes sábado domingo
	gio lunedì martedì mercoledì giovedì venerdì sabato domenica`)
