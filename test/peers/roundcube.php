<?php
// Calls a driver of Roundcube's password plugin as the plugin does. The plugin and its drivers are
// the real ones; the application around them, which needs a database and a session, is a stand-in.

[, $roundcube, $file] = $argv;
$request = json_decode(stream_get_contents(STDIN));

class rcube_plugin
{
}

class rcmail
{
    public static $settings;
    public $config;
    public $plugins;

    public static function get_instance()
    {
        $instance = new self();
        $instance->config = $instance->plugins = $instance;
        return $instance;
    }

    public function get($name, $default = null)
    {
        return self::$settings[$name] ?? $default;
    }

    public function exec_hook($name, $arguments)
    {
        return $arguments;
    }
}

require $file;
rcmail::$settings = $config;
$name = $request->driver ?? $config['password_driver'];

require "$roundcube/plugins/password/password.php";
require "$roundcube/plugins/password/drivers/$name.php";
$driver = new ("rcube_{$name}_password")();
$outcome = $driver->save($request->password, $request->newPassword, $request->user);

echo array_search($outcome, get_defined_constants(true)['user'], true);
