<?php
// Sets up a PostfixAdmin database with upgrade.php, and makes changes through the handlers that its pages use.
// The argument is a PostfixAdmin folder. The input is a JSON list of [action, name, values, settings].

define('POSTFIXADMIN_CLI', 1);
chdir("$argv[1]/public");
require 'upgrade.php';

function change(string $action, string $name, array $values): array {
    [$kind, $verb] = explode(' ', $action);
    if ($kind === 'vacation') {
        $handler = new VacationHandler($name);
        $isDone = $verb === 'end' ? $handler->remove()
            : $handler->set_away($values['subject'], $values['body'], 0, $values['from'], $values['until']);
        return $isDone ? [] : ['failed'];
    }
    $class = ucfirst($kind) . 'Handler';
    $handler = new $class($verb === 'add');
    if ($verb === 'add' && $kind === 'alias') $values['address'] = $name;
    if (isset($values['password'])) $values['password2'] = $values['password'];
    $isDone = $handler->init($name)
        && ($verb === 'delete' ? $handler->delete() : $handler->set($values) && $handler->save());
    return $isDone ? [] : ['failed', $handler->errormsg];
}

$usual = $CONF;
foreach (json_decode(stream_get_contents(STDIN), true) as $step) {
    [$action, $name, $values, $settings] = $step + [2 => [], 3 => []];
    foreach ($settings + $usual as $setting => $value) {
        $CONF[$setting] = $value;
        Config::write($setting, $value);
    }
    // What no page can do, but scripts and older versions did.
    if ($action === 'sql') db_execute($name, $values);
    elseif ($errors = change($action, $name, $values)) throw new Exception("$action $name: " . json_encode($errors));
}
echo "\nfinished";
