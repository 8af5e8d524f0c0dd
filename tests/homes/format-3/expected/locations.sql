select location, name, parent from locations where location like 'valley:%' order by all
